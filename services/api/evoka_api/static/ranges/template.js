// A table to fill in, with a row for each value that a study needs a range for.

/** @import { Example, Step } from "./contracts.js" */

const HEADINGS = "Step; Value; Lower; Upper";
const FLASH_VALUES = [
  "a-wave amplitude (µV)",
  "a-wave time (ms)",
  "b-wave amplitude (µV)",
  "b-wave time (ms)",
];
/** @type {Record<string, string[]>} */
const VALUES = {
  scotopic: FLASH_VALUES.slice(2),
  maximum: FLASH_VALUES,
  photopic: FLASH_VALUES,
  flicker: ["amplitude (µV)", "time (ms)"],
  oscillatory: ["sum (µV)"],
  pattern: ["P50 amplitude (µV)", "P50 time (ms)", "N95 amplitude (µV)", "N95 time (ms)"],
};
const PARTS = ["between hemispheres", "left hemisphere", "right hemisphere"];

/** @type {Record<string, string>} */
export const EXAMPLES = {
  erg: `${HEADINGS}\nDA 3.0; b-wave amplitude (µV); 120; 350\nLA 3.0; b-wave time (ms); ; 33`,
  ssvep: `${HEADINGS}\n12 Hz; O1 amplitude (µV); 2.5;`,
  "eeg-synchrony": `${HEADINGS}\nalpha; between hemispheres; 0.3; 0.8`,
};

/** @param {number} value */
const short = (value) => Number(value.toPrecision(3));

/** @param {Step} step */
function stepName({ protocol, adaptation, flash_cd_s_m2: cd, flash_td_s: td, stimulus_hz: stated, flicker }) {
  const hz = protocol === "flicker" && (stated ?? flicker?.stimulus_hz);
  const adapted = ["flicker", "oscillatory"].includes(protocol) && adaptation && `${adaptation}-adapted`;
  const strength = cd ? `${short(cd)} cd·s/m²` : td && `${short(td)} Td·s`;
  return [adapted, protocol, hz && `${short(hz)} Hz`, strength].filter(Boolean).join(" ");
}

/** With no flash marker, the interval stands in for times that the file does not list. @param {Step} step */
function valuesOf({ protocol, time_origin: origin }) {
  const values = VALUES[protocol];
  return origin === "trace-start" && values.includes("b-wave time (ms)")
    ? [...values, "a to b (ms)"]
    : values;
}

/** A range is for one reference, which a file may state apart from the channel's name.
 * @param {{ name: string, reference?: string | null }} channel
 */
function derivation({ name, reference }) {
  const bare = name.replace(/^EEG\b|[\s.]|-REF$/gi, "");
  return reference && /^[a-z]+\d*$/i.test(bare) ? `${bare}-${reference}` : bare;
}

/** Each step of a study, with its values. @param {Example} study @returns {Map<string, string[]>} */
export function stepsOf({ measurements: { traces, stimulus_hz: hz, channels, pairs } }) {
  if (traces) {
    const known = traces.filter(({ protocol }) => protocol in VALUES);
    return new Map(known.map((trace) => [stepName(trace), valuesOf(trace)]));
  }
  if (channels) return new Map([[`${hz} Hz`, channels.map((one) => `${derivation(one)} amplitude (µV)`)]]);
  return new Map(Object.keys(pairs ?? {}).map((band) => [band, PARTS]));
}

/** @param {Example} study */
export function templateFor(study) {
  const rows = [...stepsOf(study)].flatMap(([step, values]) =>
    values.map((value) => `${step}; ${value}; ; `),
  );
  return [HEADINGS, ...rows].join("\n");
}
