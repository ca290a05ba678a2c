// An ERG trace's markers and values, by the names that ranges and corrections use.

import { capital, joined } from "../words.js";

/** @import { Marker, Phnr, Trace, Value } from "./contracts.js" */

const WAVES = ["a", "b", "N35", "P50", "N95", "flicker", "PhNR"];
const PARTS = /** @type {const} */ (["amplitude_uv", "time_ms"]);
const PLAIN_ADAPTATION = ["scotopic", "maximum", "photopic"];

/**
 * @param {Trace} trace
 * @returns {Record<string, Marker>}
 */
export function markersOf({ a, b, pattern }) {
  const all = { a, b, N35: pattern?.n35, P50: pattern?.p50, N95: pattern?.n95 };
  return Object.fromEntries(
    Object.entries(all).flatMap(([name, marker]) => (marker ? [[name, marker]] : [])),
  );
}

/**
 * @param {Trace} trace
 * @returns {Value[]}
 */
export function valuesOf(trace) {
  /** @type {Record<string, Marker | Phnr | null>} */
  const found = { ...markersOf(trace), flicker: trace.flicker, PhNR: trace.phnr };
  const wave = (/** @type {string} */ name) => {
    const [marker, listed] = [found[name], trace.device_markers.find((other) => other.name === name)];
    return (marker || listed ? PARTS : []).map((part) => ({
      key: `${name.toLowerCase()}_${part}`,
      value: marker?.[part],
      automatic: marker && "automatic" in marker ? marker.automatic?.[part] : null,
      // A device lists the photopic negative response as a level, and Evoka gives its depth.
      device: name === "PhNR" && part === "amplitude_uv" && listed?.[part] ? -listed[part] : listed?.[part],
    }));
  };
  const derived = {
    phnr_from_b_uv: trace.phnr?.from_b_uv,
    phnr_at_72_ms_uv: trace.phnr?.at_72_ms_uv,
    b_a_ratio: trace.b_a_ratio,
    n95_p50_ratio: trace.pattern?.n95_p50_ratio,
    flicker_fundamental_uv: trace.flicker?.fundamental_uv,
    op_sum_uv: trace.oscillatory?.sum_uv,
  };
  return [
    ...WAVES.flatMap(wave),
    ...Object.entries(derived)
      .filter(([, value]) => value != null)
      .map(([key, value]) => ({ key, value })),
  ];
}

/** Traces with the same stimulus can be compared: between the eyes, and over time. @param {Trace} trace */
export function stimulusOf(trace) {
  const short = (/** @type {number | null} */ value, /** @type {string} */ unit) =>
    value != null && `${Number(value.toPrecision(3))} ${unit}`;
  const flash = short(trace.flash_cd_s_m2, "cd·s/m²") || short(trace.flash_td_s, "Td·s");
  const adapted =
    trace.adaptation && !PLAIN_ADAPTATION.includes(trace.protocol) && `${trace.adaptation}-adapted`;
  return joined(capital(trace.protocol), adapted, flash, short(trace.stimulus_hz, "Hz"));
}

/** @param {Trace} trace */
export const titleOf = (trace) => joined(stimulusOf(trace), trace.eye && `${trace.eye} eye`);
