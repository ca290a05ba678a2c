// How values and states are put into words, alike on every page.

import { h } from "./dom.js";

export const ANALYSES = { erg: "ERG", ssvep: "SSVEP", "eeg-waves": "EEG", "eeg-synchrony": "EEG synchrony" };
const VERDICT_SIGNS = { normal: "✓", borderline: "◆", abnormal: "✕", inconclusive: "?" };
export const VERDICTS = Object.keys(VERDICT_SIGNS);
const UNITS = { uv: "µV", ms: "ms", s: "s", hz: "Hz", deg: "°" };

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const count = (n, one, many = `${one}s`) => `${n} ${n === 1 ? one : many}`;

/** A dash stands for what was not measured. */
export const number = (value, digits = 1, unit = "") =>
  value == null ? "–" : `${value.toFixed(digits)}\u00a0${unit}`.trim();

export const percent = (share) => (share == null ? "–" : `${Math.round(share * 100)}%`);
export const chance = (p) => (p == null ? "–" : p < 0.001 ? "< 0.001" : p.toFixed(3));

/** `b_amplitude_uv` becomes {name: "b amplitude", unit: "µV"}. */
export function measure(key) {
  const words = key.split("_");
  const unit = UNITS[words.at(-1)] ? UNITS[words.pop()] : "";
  const name = words.join(" ").replace(/\b(op\d*|[np]\d\d)\b/g, (wave) => wave.toUpperCase());
  return { name: name.replace(/^(\S+) (\S+) ratio$/, "$1/$2 ratio"), unit };
}

export const measured = (key, value) => {
  if (/(share|asymmetry)$/.test(key)) return number(value == null ? null : 100 * value, 1, "%");
  const { unit } = measure(key);
  return number(value, unit && Math.abs(value) >= 1 ? 1 : 2, unit);
};

const two = (value) => String(value).padStart(2, "0");

/** One of Evoka's own times, in the reader's time zone. */
export function localTime(iso) {
  const at = new Date(iso);
  return `${at.getFullYear()}-${two(at.getMonth() + 1)}-${two(at.getDate())} ${two(at.getHours())}:${two(at.getMinutes())}`;
}

/** A recording's time is the device's clock, and is never shifted. */
export const deviceTime = (iso) => iso && iso.slice(0, 16).replace("T", " ");

/** Seconds into a recording, as m:ss or h:mm:ss. */
export function clock(seconds, digits = 0) {
  const [whole, fraction] = seconds.toFixed(digits).split(".");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}${fraction ? `.${fraction}` : ""}`;
}

export const patientName = (patient) =>
  patient.name ?? (patient.id ? `Patient ${patient.id}` : "Patient not identified");

export function patientDetails({ age_years: age, birth_date: born, sex, species }) {
  const years = age != null && `${age < 18 ? Math.floor(age * 10) / 10 : Math.floor(age)} years`;
  return joined(years, born && `born ${born}`, sex, species !== "human" && species);
}

export const patientLink = ({ id, id_issuer: issuer }) =>
  `#/patient?${new URLSearchParams(issuer ? { id, issuer } : { id })}`;

export const verdictBadge = (verdict) =>
  verdict && h(`span.badge.${verdict}`, h("span", { "aria-hidden": "true" }, VERDICT_SIGNS[verdict]), capital(verdict));

export const urgentBadge = () => h("span.badge.urgent", "Urgent");

export const isWorking = ({ status }) => status === "queued" || status === "running";

/** Where a study stands, from its `status` and who has signed it. */
export function standing(status, signedBy) {
  if (status === "done") return signedBy ? h("span.state.signed", `Signed by ${signedBy}`) : h("span.state", "Draft");
  if (isWorking({ status })) return h("span.state.working", status === "queued" ? "Queued" : "Analysing");
  return h("span.state.stopped", { failed: "Failed", parked: "Held up", retracted: "Retracted" }[status]);
}
