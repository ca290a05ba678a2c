// Envelope synchrony: the summaries for every band, and one band's pairs as a matrix.

import { card, facts, field, fill, h, select, table } from "../dom.js";
import { checksCard } from "../study/assessment.js";
import * as words from "../words.js";
import { eegViewer } from "./viewer.js";

const shade = (r) => ({ background: r < 0 ? `rgba(154, 97, 0, ${-r * 0.6})` : `rgba(29, 95, 168, ${(r ?? 0) * 0.6})` });
const cell = (r, title) => h("td.number", { style: shade(r), title }, words.number(r, 2));

function summaryTable(heading, byBand) {
  const bands = Object.keys(byBand ?? {});
  const names = [...new Set(bands.flatMap((band) => Object.keys(byBand[band])))];
  const row = (name) => h("tr", h("th", { scope: "row" }, words.capital(name.replace(/^(left|right)-/, "$1 "))), bands.map((band) => cell(byBand[band][name])));
  return names.length > 0 && table([heading, ...bands.map((band) => `#${words.capital(band)}`)], names.map(row));
}

function matrix({ electrodes, pairs, thresholds }, band) {
  const between = (one, other) => {
    const pair = [`${one}-${other}`, `${other}-${one}`].find((name) => name in pairs[band]);
    const element = pair ? cell(pairs[band][pair], pair) : h("td");
    element.classList.toggle("significant", pairs[band][pair] > (thresholds[band]?.[pair] ?? Infinity));
    return element;
  };
  const row = (one) => h("tr", h("th", { scope: "row" }, one), electrodes.map((other) => between(one, other)));
  return table(["", ...electrodes.map((name) => `#${name}`)], electrodes.map(row));
}

export async function synchronyView(study, context) {
  const { measurements } = study;
  const { pairs, interhemispheric, regions, level, missing } = measurements;
  const bands = Object.keys(pairs);
  const first = bands.includes("alpha") ? "alpha" : bands[0];
  const shown = h("div.matrix", matrix(measurements, first));
  const onchange = ({ target }) => fill(shown, matrix(measurements, target.value));
  return [
    card(
      "Synchrony of the envelopes (Pearson's r)",
      facts([
        ["Analysed", `${words.clock(measurements.analysed_s)} of ${words.clock(measurements.duration_s)}`],
        ["Reference", measurements.reference],
        ["Missing electrodes", missing.join(", ")],
      ]),
      h("div.pairs", summaryTable("Between hemispheres", interhemispheric), summaryTable("Within regions", regions)),
    ),
    card(
      null,
      h("div.heading", h("h2", "Every pair"), field("Band", select(bands.map((band) => [band, words.capital(band)]), first, { onchange }))),
      shown,
      h("small", `Bold values are significant at the ${level} level.`),
    ),
    checksCard(study),
    (await eegViewer(context)).element,
  ];
}
