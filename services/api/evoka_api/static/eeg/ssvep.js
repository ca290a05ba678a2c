// A steady-state visual evoked potential: whether there is a response, its cycle and its spectrum.

import { get } from "../api.js";
import { chart, extent, pathOf } from "../chart.js";
import { card, facts, h, note, svg, table } from "../dom.js";
import { checksCard } from "../study/assessment.js";
import * as words from "../words.js";
import { eegViewer } from "./viewer.js";

const HEIGHT = 220;
const HARMONICS_SHOWN = 4.5;

function figures({ unit, cycle_ms: cycleMs, spectrum_step_hz: stepHz, channels }, { stimulus_hz: stimulus, harmonics }) {
  const plot = (title, across, curves, up, more) =>
    h(`div.${more ? "dense" : ""}`, h("h3", title), chart(title, HEIGHT, across, { range: up, unit: unit ? "µV" : "" }, (scales) => [
      more?.(scales),
      scales.clipped(curves.map((points, at) => svg(`path.curve.${at ? "second" : ""}`, { d: pathOf(points, scales) }))),
    ]));
  const topHz = Math.min(HARMONICS_SHOWN * stimulus, (channels[0].spectrum.length - 1) * stepHz);
  const cycles = channels.map(({ mean }) => [...mean, mean[0]].map((value, at) => [(at * cycleMs) / mean.length, value]));
  const spectra = channels.map(({ spectrum }) => spectrum.map((value, at) => [at * stepHz, value]).filter(([hz]) => hz <= topHz));
  const levels = (curves) => extent(curves.flat().map(([, value]) => value), 0.08);
  const multiples = ({ x, box }) =>
    harmonics.filter((harmonic) => harmonic.frequency_hz <= topHz).map(({ number, frequency_hz: hz }) =>
      svg("text.tag", { x: x(hz), y: box.y - 4, "text-anchor": "middle" }, `${number > 1 ? number : ""}f`));
  return [
    h(
      "div.pairs",
      plot("Mean cycle", { range: [0, cycleMs], unit: "ms" }, cycles, levels(cycles)),
      plot("Spectrum", { range: [0, topHz], unit: "Hz" }, spectra, [0, levels(spectra)[1]], multiples),
    ),
    h("p.legend", channels.map(({ name }, at) => h(`span.${at ? "second" : ""}`, name))),
  ];
}

export async function ssvepView(study, context) {
  const found = study.measurements;
  const [viewer, drawn] = await Promise.all([
    eegViewer(context),
    get(`${context.path}/cycles`, context.signal).then((cycles) => figures(cycles, found), (error) => note("info", error.message)),
  ]);
  const microvolts = (value) => words.number(value, 2, "µV");
  const row = (channel) => [channel.name, microvolts(channel.amplitude_uv), microvolts(channel.noise_uv), microvolts(channel.harmonics_uv[0]), words.number(channel.peak_ms, 1, "ms")];
  return [
    card(
      "Response",
      facts([
        ["Stimulus", words.number(found.stimulus_hz, 2, "Hz")],
        ["Response", h("strong", found.detected ? `Detected at ${words.number(found.response_hz, 2, "Hz")}` : "Not detected")],
        ["Tested on", (found.detection_channels?.length ? found.detection_channels : found.channels.map(({ name }) => name)).join(", ")],
        ["p-value", words.chance(found.p_value)],
        ["Cycles", `${found.cycles}, and ${found.rejected_cycles} rejected`],
        ["Analysed", `${words.clock(found.start_s)} – ${words.clock(found.end_s)}`],
        ["Signal to noise", found.harmonics.map(({ number, snr_db: db }) => `${number > 1 ? number : ""}f ${words.number(db, 0, "dB")}`).join(", ")],
      ]),
      drawn,
      found.detected && found.measurable === false ? note("info", "The response does not stand out on the channels drawn here: their amplitudes may be mostly background EEG.") : null,
      table(["Channel", "#Amplitude", "#Noise", "#Fundamental", "#Peak time"], found.channels.map(row)),
    ),
    checksCard(study),
    viewer.element,
  ];
}
