// Every check that the verdict rests on, with its answer.

/** @import { Coverage } from "../contracts.js" */

import { h, table } from "../dom.js";
import { capital, joined } from "../words.js";

/** @type {Record<Coverage["outcome"], string>} */
const OUTCOMES = { failed: "failed", "not-run": "not assessed", passed: "passed" };

/** @param {string} code */
const inWords = (code) => code.replaceAll("-", " ");

/** What sets the verdict comes first. @param {Coverage} answer */
const rank = ({ outcome, required, grade }) =>
  ({ failed: grade === "borderline" ? 1 : 0, "not-run": required ? 2 : 3, passed: 4 })[outcome];

/** @param {Coverage} answer */
function row({ check, place, title, required, outcome, grade, reason }) {
  const name = title ?? joined(inWords(check), place);
  const answer = capital(OUTCOMES[outcome]);
  return [
    // The waves' names keep their small letters.
    /^[ab]\b/.test(name) ? name : capital(name),
    outcome === "failed" ? h("strong.outlier", grade ? `${answer} (${grade})` : answer) : answer,
    reason && capital(inWords(reason)),
    required ? "Yes" : "No",
  ];
}

/** A result of release 0.1.0 lists no checks, and gets no table. @param {Coverage[]} coverage */
export function coverageTable(coverage) {
  if (!coverage.length) return null;
  const tally = Object.entries(OUTCOMES).flatMap(([outcome, words]) => {
    const count = coverage.filter((answer) => answer.outcome === outcome).length;
    return count ? [`${count} ${words}`] : [];
  });
  const rows = coverage.toSorted((one, other) => rank(one) - rank(other)).map(row);
  return h(
    "details.coverage",
    h("summary", `What was checked: ${tally.join(", ")}`),
    table(["Check", "Answer", "Why", "Needed for normal"], rows),
  );
}
