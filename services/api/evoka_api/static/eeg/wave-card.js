// One wave's features, beside the intervals of healthy waves that last as long.

/** @import { FeatureReading, WaveReading } from "./contracts.js" */

import { h, table } from "../dom.js";
import { capital, joined, number } from "../words.js";
import { inWords } from "./marks.js";

/** Each feature's name, decimals and unit. @type {Record<string, [string, number, string]>} */
const FEATURES = {
  height_uv: ["height", 0, "µV"],
  top_share: ["width of the top", 2, ""],
  symmetry: ["symmetry", 2, ""],
  vertices: ["vertices", 0, ""],
  angle_deg: ["angle", 0, "°"],
  chord_angle_deg: ["chord angle", 0, "°"],
  sinusoidality: ["likeness to a sine", 2, ""],
};
/** The reasons for a grade that lie outside the wave. @type {Record<string, string>} */
const CONTEXTS = {
  discharge: "it holds a discharge",
  run: "it is part of a marked run",
  "slow-run": "its channel has too many slow waves",
  "rhythm-size": "it is too large for its rhythm",
};
const UNFIT = {
  artefact: "These intervals do not apply to artefact.",
  "off-scalp": "These intervals do not apply to an ear or a mastoid.",
  age: "These intervals do not apply at this age.",
  sleep: "These intervals do not apply to a sleep recording.",
  species: "These intervals do not apply to this species.",
};

/** @param {FeatureReading} reading */
function row({ feature, value, low, high, broken, far }) {
  const [name, usual, unit] = FEATURES[feature] ?? [feature, 2, ""];
  // A value just past its limit must not read the same as that limit.
  const hidden = broken && [low, high].some((end) => end?.toFixed(usual) === value?.toFixed(usual));
  const digits = usual + Number(hidden);
  const [from, to] = [low, high].map((end) => end?.toFixed(digits));
  const under = value != null && low != null && value <= low;
  const flag = `${under ? "▼" : "▲"} ${far ? "very " : ""}${under ? "low" : "high"}`;
  const text = number(value, digits, unit).replace("\u00a0°", "°");
  return [
    capital(name),
    broken ? h("strong.outlier", h("span", flag), " ", text) : text,
    h("span.muted", from && to ? `${from} – ${to}` : to ? `≤ ${to}` : from ? `≥ ${from}` : "–"),
  ];
}

/** @param {WaveReading} wave */
export function waveFacts(wave) {
  const { kind, band, grade, artefact, duration_ms: duration, reasons, intervals_unfit: unfit } = wave;
  const features = wave.features.map((reading) => ({ ...reading, broken: reading.broken && !unfit }));
  const why = reasons.map((reason) => FEATURES[reason]?.[0] ?? CONTEXTS[reason] ?? reason);
  const compared = features.some(({ low, high }) => low != null || high != null);
  return [
    h(
      "p",
      h("strong", capital(inWords(kind)), artefact && ` (${artefact})`),
      " · ",
      joined(number(duration, 0, "ms"), number(1000 / duration, 1, "Hz"), grade ?? "not graded"),
    ),
    why.length > 0 && h("p", `Why ${grade}: ${why.join("; ")}.`),
    table(["Feature", "#Value", `#Healthy ${band}`], features.map(row)),
    compared ? unfit && h("small", UNFIT[unfit]) : h("small", "No intervals are stored for this wave."),
  ];
}
