// A steady-state visual evoked potential: whether there is a response, its cycle and its spectrum.

import { get } from "../api.js";
import { chart, extent, pathOf } from "../chart.js";
import { card, facts, h, note, svg, table } from "../dom.js";
import { checksCard } from "../study/assessment.js";
import * as words from "../words.js";
import { eegViewer } from "./viewer.js";

/** @import { AssessedStudy } from "../contracts.js" */
/** @import { Context } from "./contracts.js" */
/** @typedef {ReturnType<typeof import("../chart.js").axes>} Scales */

/**
 * @typedef {object} Channel
 * @property {string} name
 * @property {number | null} amplitude_uv
 * @property {number | null} noise_uv
 * @property {(number | null)[]} harmonics_uv
 * @property {number | null} peak_ms
 */

/**
 * @typedef {object} Measurements
 * @property {number} stimulus_hz
 * @property {number | null} response_hz
 * @property {boolean} detected
 * @property {string[]} detection_channels
 * @property {boolean | null} measurable
 * @property {number | null} p_value
 * @property {number} cycles
 * @property {number} rejected_cycles
 * @property {number} start_s
 * @property {number} end_s
 * @property {{number: number, frequency_hz: number, snr_db: number | null}[]} harmonics
 * @property {Channel[]} channels
 */

/**
 * @typedef {object} Cycles
 * @property {string | null} unit
 * @property {number} cycle_ms
 * @property {number} spectrum_step_hz
 * @property {{name: string, mean: number[], spectrum: number[]}[]} channels
 */

const HEIGHT = 220;
const HARMONICS_SHOWN = 4.5;

/**
 * @param {Cycles} cycles
 * @param {Measurements} found
 */
function figures(
  { unit, cycle_ms: cycleMs, spectrum_step_hz: stepHz, channels },
  { stimulus_hz: stimulus, harmonics },
) {
  /** @type {(title: string, across: object, curves: number[][][], up: number[], more?: (scales: Scales) => unknown) => Node} */
  const plot = (title, across, curves, up, more) =>
    h(
      `div.${more ? "dense" : ""}`,
      h("h3", title),
      chart(title, HEIGHT, across, { range: up, unit: unit ? "µV" : "" }, (/** @type {Scales} */ scales) => [
        more?.(scales),
        scales.clipped(
          curves.map((points, at) => svg(`path.curve.${at ? "second" : ""}`, { d: pathOf(points, scales) })),
        ),
      ]),
    );
  const topHz = Math.min(HARMONICS_SHOWN * stimulus, (channels[0].spectrum.length - 1) * stepHz);
  const cycles = channels.map(({ mean }) =>
    [...mean, mean[0]].map((value, at) => [(at * cycleMs) / mean.length, value]),
  );
  const spectra = channels.map(({ spectrum }) =>
    spectrum.map((value, at) => [at * stepHz, value]).filter(([hz]) => hz <= topHz),
  );
  const levels = (/** @type {number[][][]} */ curves) =>
    extent(
      curves.flat().map(([, value]) => value),
      0.08,
    );
  const multiples = (/** @type {Scales} */ { x, box }) =>
    harmonics
      .filter((harmonic) => harmonic.frequency_hz <= topHz)
      .map(({ number, frequency_hz: hz }) =>
        svg("text.tag", { x: x(hz), y: box.y - 4, "text-anchor": "middle" }, `${number > 1 ? number : ""}f`),
      );
  return [
    h(
      "div.pairs",
      plot("Mean cycle", { range: [0, cycleMs], unit: "ms" }, cycles, levels(cycles)),
      plot("Spectrum", { range: [0, topHz], unit: "Hz" }, spectra, [0, levels(spectra)[1]], multiples),
    ),
    h(
      "p.legend",
      channels.map(({ name }, at) => h(`span.${at ? "second" : ""}`, name)),
    ),
  ];
}

/**
 * @param {AssessedStudy & {measurements: Measurements}} study
 * @param {Context} context
 */
export async function ssvepView(study, context) {
  const found = study.measurements;
  const [viewer, drawn] = await Promise.all([
    eegViewer(context),
    get(`${context.path}/cycles`, context.signal).then(
      (cycles) => figures(cycles, found),
      (error) => note("info", error.message),
    ),
  ]);
  const microvolts = (/** @type {number | null} */ value) => words.number(value, 2, "µV");
  const row = (/** @type {Channel} */ channel) => [
    channel.name,
    microvolts(channel.amplitude_uv),
    microvolts(channel.noise_uv),
    microvolts(channel.harmonics_uv[0]),
    words.number(channel.peak_ms, 1, "ms"),
  ];
  return [
    card(
      "Response",
      facts([
        ["Stimulus", words.number(found.stimulus_hz, 2, "Hz")],
        [
          "Response",
          h(
            "strong",
            found.detected ? `Detected at ${words.number(found.response_hz, 2, "Hz")}` : "Not detected",
          ),
        ],
        [
          "Tested on",
          (found.detection_channels.length
            ? found.detection_channels
            : found.channels.map(({ name }) => name)
          ).join(", "),
        ],
        ["p-value", words.chance(found.p_value)],
        ["Cycles", `${found.cycles}, and ${found.rejected_cycles} rejected`],
        ["Analysed", `${words.clock(found.start_s)} – ${words.clock(found.end_s)}`],
        [
          "Signal to noise",
          found.harmonics
            .map(({ number, snr_db: db }) => `${number > 1 ? number : ""}f ${words.number(db, 0, "dB")}`)
            .join(", "),
        ],
      ]),
      drawn,
      found.detected && found.measurable === false
        ? note(
            "info",
            "The response does not stand out on the channels drawn here: their amplitudes may be mostly background EEG.",
          )
        : null,
      table(["Channel", "#Amplitude", "#Noise", "#Fundamental", "#Peak time"], found.channels.map(row)),
    ),
    checksCard(study),
    viewer.element,
  ];
}
