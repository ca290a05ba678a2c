// An EEG read wave by wave: the recording with its transients, and the background.

import { bar } from "../chart.js";
import { button, card, facts, h, table } from "../dom.js";
import { checksCard } from "../study/assessment.js";
import * as words from "../words.js";
import { eegViewer } from "./viewer.js";

const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const IFCN_CRITERIA = 6;
// A long event is opened near its onset and not in its middle.
const ONSET_S = 2;

const kindOf = ({ kind }) => (kind === "sharp-wave" || kind === "rhythmic-run" ? kind.replace("-", " ") : kind);

function features({ criteria, start_hz: first, end_hz: last, evolves_in: evolves }) {
  if (criteria.length) return `${criteria.length} of ${IFCN_CRITERIA}: ${criteria.join(", ")}`;
  return words.joined(first != null && `${words.number(first)} to ${words.number(last, 1, "Hz")}`, evolves.length > 0 && `evolves in ${evolves.join(", ")}`);
}

function transientsCard({ transients, transient_counts: counts }, viewer) {
  const total = Object.values(counts).reduce((sum, some) => sum + some, 0);
  const row = (found) => {
    const seconds = found.end_s - found.start_s;
    return [
      button(words.clock(found.start_s, 1), () => viewer.goTo(found.start_s + Math.min(seconds / 2, ONSET_S)), { class: "text", title: "Show it" }),
      words.capital(kindOf(found)),
      h("span", { title: found.channels.join(", ") }, found.channel),
      seconds < 1 ? words.number(1000 * seconds, 0, "ms") : words.number(seconds, 1, "s"),
      words.number(found.amplitude_uv, 0, "µV"),
      features(found),
    ];
  };
  return card(
    `Transients (${transients.length < total ? `the clearest ${transients.length} of ${total}` : transients.length})`,
    transients.length ? h("div.tall", table(["Time", "Kind", "Largest at", "#Lasts", "#Size", "Criteria met"], transients.map(row))) : h("p", "None was found."),
  );
}

function backgroundCard({ channels, dominant_rhythm: rhythm }) {
  const row = ({ name, time_share: shares, clean_s: clean, recorded_s: recorded }) => [
    name,
    ...BANDS.map((band) => bar(shares[band], words.percent(shares[band]))),
    words.percent(recorded ? clean / recorded : null),
  ];
  const side = rhythm?.asymmetry != null && Math.abs(rhythm.asymmetry) >= 0.005 ? `, ${rhythm.asymmetry > 0 ? "right" : "left"} larger` : "";
  return card(
    "Background",
    rhythm && facts([
      ["Dominant rhythm", `${words.capital(rhythm.band)}, ${words.number(rhythm.frequency_hz, 1, "Hz")}`],
      ["Size", words.number(rhythm.amplitude_uv, 0, "µV")],
      ["Asymmetry", rhythm.asymmetry == null ? null : words.percent(Math.abs(rhythm.asymmetry)) + side],
      ["At", rhythm.channels.join(", ")],
    ]),
    h("h3", "Share of the artefact-free time in each band"),
    table(["Channel", ...BANDS.map(words.capital), "#Artefact-free"], channels.map(row)),
  );
}

export async function wavesView(study, context) {
  const { measurements } = study;
  const marks = measurements.transients.map((found) => ({ ...found, kind: "transient", text: kindOf(found) }));
  const viewer = await eegViewer(context, marks);
  return [viewer.element, transientsCard(measurements, viewer), checksCard(study), backgroundCard(measurements)];
}
