// What is marked on an EEG's trend and on its pages, and in which colours. They are the report's.

/** @import { Layout, Mark, Measurements, Transient } from "./contracts.js" */

import { h } from "../dom.js";

/** @type {Record<string, {group: string, colour: string}>} */
const GROUPS = {
  seizure: { group: "seizure-like", colour: "#b3261e" },
  periodic: { group: "periodic discharges", colour: "#8a2f9e" },
  rhythmic: { group: "rhythmic delta or run", colour: "#9a6100" },
  discharge: { group: "discharge", colour: "#1b2430" },
  pattern: { group: "lasting pattern", colour: "#0b7285" },
  provoked: { group: "overbreathing or flashes", colour: "#1e7145" },
  asleep: { group: "drowsiness or sleep", colour: "#5661b3" },
  absent: { group: "no EEG", colour: "#5b6675" },
  event: { group: "annotation", colour: "#1d5fa8" },
};
/** @type {Record<string, string>} */
const GROUP_OF = {
  "seizure-like": "seizure",
  "periodic-discharges": "periodic",
  "rhythmic-delta": "rhythmic",
  "rhythmic-run": "rhythmic",
  overbreathing: "provoked",
  flashes: "provoked",
  drowsiness: "asleep",
  sleep: "asleep",
  calibration: "absent",
  "impedance-check": "absent",
  unplugged: "absent",
};
const HYPHENATED = ["seizure-like", "spike-and-wave", "pulse-like", "burst-suppression"];

/** @param {string} kind */
export const inWords = (kind) => (HYPHENATED.includes(kind) ? kind : kind.replaceAll("-", " "));

/** Whether it lasts for seconds or more. @param {Transient} transient */
export const isEpisode = ({ kind }) => kind in GROUP_OF;

/** Where a transient lies, and where it began. @param {Transient} transient */
export function sideOf({ kind, side, onset_side: onset, onset_area: area }) {
  /** @param {string} which */
  const named = (which) => (which === "both" ? "both sides" : which);
  if (!onset && kind === "seizure-like" && side) return `onset unclear, then ${named(side)}`;
  if (!onset) return side ? named(side) : "";
  const began = `onset ${named(onset)}${area ? ` ${area}` : ""}`;
  return side && side !== onset ? `${began}, then ${named(side)}` : began;
}

/** @param {Measurements} measurements @returns {Mark[]} */
export function marksOfAnalysis({ transients, patterns, stretches }) {
  /** @param {Mark["kind"]} kind @param {{kind: string, start_s: number, end_s: number}} found @param {string} group */
  const mark = (kind, found, group) => ({ ...found, kind, text: inWords(found.kind), ...GROUPS[group] });
  return [
    ...transients.map((found) => ({
      ...mark("transient", found, GROUP_OF[found.kind] ?? "discharge"),
      text: [inWords(found.kind), sideOf(found)].filter(Boolean).join(", "),
      // A seizure may grow largest far from where it began, so its row is not pointed out then.
      channel: found.onset_side && found.onset_side !== found.side ? undefined : found.channel,
    })),
    ...(patterns ?? []).map((found) => mark("pattern", found, "pattern")),
    ...(stretches ?? []).map((found) => mark("stretch", found, GROUP_OF[found.kind] ?? "event")),
  ];
}

/** @param {Layout} layout @returns {Mark[]} */
export function marksOfFile({ start_s: start, gaps, events }) {
  /** @param {Mark["kind"]} kind @param {string} text @param {number} from @param {number} to */
  const mark = (kind, text, from, to) => ({
    kind,
    text,
    start_s: start + from,
    end_s: start + to,
    ...(kind === "gap" ? GROUPS.absent : GROUPS.event),
  });
  return [
    ...gaps.map((gap) => mark("gap", "not recorded", gap.start_s, gap.end_s)),
    ...events.map((each) => mark("event", each.text, each.start_s, each.start_s + (each.duration_s ?? 0))),
  ];
}

/** A legend's entry. @param {string} background @param {string} text */
export const swatch = (background, text) => h("span.swatch", h("i", { style: { background } }), text);
