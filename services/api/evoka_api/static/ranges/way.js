// The way from a study that lacks a range to the page that makes one.

/** @import { AssessedStudy, User } from "../contracts.js" */

import { get, session } from "../api.js";
import { h } from "../dom.js";

const WANTS_RANGE = ["no-range", "no-model"];

export const RANGED = ["erg", "ssvep", "eeg-synchrony"];
export const isAdministrator = () => /** @type {User | null} */ (session.user)?.role === "admin";

/** A sentence that names the site's administrators, once they are known. */
export function whomToAsk() {
  const line = h("span", "To have ranges made, ask an administrator of this site.");
  /** @param {{ items: { name: string }[] }} page */
  const named = ({ items }) => {
    const names = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(items.map(({ name }) => name));
    if (names) line.textContent = `To have ranges made, ask an administrator of this site: ${names}.`;
  };
  // The sentence holds without the names.
  get("/v1/administrators").then(named, () => {});
  return line;
}

/** @param {AssessedStudy} study */
export function wayToRanges({ id, analysis, assessment }) {
  const open = assessment.coverage.length
    ? assessment.coverage.filter(({ required }) => required).map(({ reason }) => reason)
    : assessment.findings.map(({ code }) => code);
  if (!RANGED.includes(analysis) || !WANTS_RANGE.some((reason) => open.includes(reason))) return null;
  const href = `#/ranges?${new URLSearchParams({ study: id })}`;
  return h("p", isAdministrator() ? h("a.button", { href }, "Make ranges for this device") : whomToAsk());
}
