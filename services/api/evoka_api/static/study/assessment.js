// The verdict with its reasons, values beside their ranges, and how the result was made.

/** @import { AssessedStudy, Assessment, Hypothesis, Notice, Prediction, RangeCheck, Study } from "../contracts.js" */

import { card, facts, h, table } from "../dom.js";
import { wayToRanges } from "../ranges/way.js";
import * as words from "../words.js";
import { coverageTable } from "./coverage.js";

const FINDINGS_SHOWN = 8;
const WARNINGS_SHOWN = 6;
const SHOWN_ABOVE = ["patient_id", "patient_id_issuer", "order_id"];
const FLAGS = { below: "▼ low", within: null, above: "▲ high" };

/**
 * @param {"findings" | "warnings"} kind
 * @param {Notice[]} all
 * @param {number} most The rest are folded away.
 * @param {string} noun
 */
function notices(kind, all, most, noun) {
  /** @param {Notice[]} some */
  const list = (some) =>
    h(
      `ul.${kind}`,
      some.map((notice) => h("li", notice.message)),
    );
  const rest = all.slice(most);
  return (
    all.length > 0 && [
      list(all.slice(0, most)),
      rest.length > 0 && h("details", h("summary", words.count(rest.length, `further ${noun}`)), list(rest)),
    ]
  );
}

/** @param {Prediction} prediction */
function predicted({ label, probability, validated, reasons }) {
  const standing = validated ? "validated" : "not validated, so it does not count";
  return [
    h("h3", `Trained model (${standing})`),
    h("p", h("strong", label), `, ${words.percent(probability)}`),
    h(
      "ul.muted",
      reasons.map((reason) => h("li", reason)),
    ),
  ];
}

/** @param {Hypothesis[]} hypotheses */
const suggested = (hypotheses) =>
  h(
    "details",
    h("summary", "Decision aids, which never set the verdict"),
    hypotheses.map(({ locator, rule, suggestion, reasons, performance }) => [
      h("h3", words.joined(locator, rule)),
      h("p", suggestion),
      h(
        "ul",
        reasons.map((reason) => h("li", reason)),
      ),
      h("small", performance),
    ]),
  );

/** @param {AssessedStudy} study */
export function assessmentCard(study) {
  const { assessment, warnings } = study;
  // This line stands apart, so that no number of findings folds it away.
  const notAssessed = assessment.findings.find((finding) => finding.code === "not-assessed");
  const findings = assessment.findings.filter((finding) => finding !== notAssessed);
  return h(
    `section.card.assessment.${assessment.verdict}`,
    h("h2.badges", words.verdictBadge(assessment.verdict), assessment.urgent && words.urgentBadge()),
    notices("findings", findings, FINDINGS_SHOWN, "finding"),
    notAssessed && h("p.not-assessed", notAssessed.message),
    wayToRanges(study),
    coverageTable(assessment.coverage),
    assessment.prediction && predicted(assessment.prediction),
    notices("warnings", warnings, WARNINGS_SHOWN, "warning"),
    assessment.hypotheses.length > 0 && suggested(assessment.hypotheses),
  );
}

/**
 * A value, flagged by a sign and a word if its check found it outside its range.
 * @param {string} text
 * @param {RangeCheck} [check]
 */
export function checkedValue(text, check) {
  const flag = check && FLAGS[check.position];
  return flag ? h("strong.outlier", h("span", flag), " ", text) : text;
}

/** @param {RangeCheck} [check] */
export function rangeOf(check) {
  if (!check) return null;
  /** @param {number | null} limit */
  const bare = (limit) => (limit == null ? null : words.measured(check.measure, limit).split(/\s/)[0]);
  const [low, high] = [check.low, check.high].map(bare);
  return h(
    "span.muted",
    { title: check.source },
    low == null ? `≤ ${high}` : high == null ? `≥ ${low}` : `${low} – ${high}`,
  );
}

/** Every value that was held against a range, the outliers first. @param {AssessedStudy} study */
export function checksCard({ assessment: { checks } }) {
  /** @param {RangeCheck} check */
  const row = (check) => [
    check.locator,
    words.measure(check.measure).name,
    checkedValue(words.measured(check.measure, check.value), check),
    rangeOf(check),
  ];
  /** @param {RangeCheck[]} some */
  const rows = (some) => table(["Where", "Measure", "#Value", "#Range"], some.map(row));
  const [within, outside] = [true, false].map((wanted) =>
    checks.filter((check) => (check.position === "within") === wanted),
  );
  return (
    checks.length > 0 &&
    card(
      "Values and their ranges",
      outside.length > 0 ? rows(outside) : h("p", "No value is outside its range."),
      within.length > 0 &&
        h("details", h("summary", `${words.count(within.length, "value")} within range`), rows(within)),
    )
  );
}

/** @param {Study} study */
export function provenanceCard(study) {
  /** @param {Node[]} items */
  const lines = (items) => (items.length ? items.map((item) => h("span.line", item)) : null);
  const options = Object.entries(study.options).filter(
    ([name, value]) => value != null && !SHOWN_ABOVE.includes(name),
  );
  const files = study.status === "done" ? study.attachments : [];
  /** @param {Assessment["models"][number]} model */
  const modelLink = ({ name, version }) =>
    h(
      "a",
      { href: `#/models/${encodeURIComponent(name)}?version=${version}` },
      `${name}, version ${version}`,
    );
  return card(
    "How it was made",
    facts([
      [
        "Files",
        lines(study.source.files.map((file) => h("span", { title: `SHA-256 ${file.sha256}` }, file.name))),
      ],
      ["Options", options.map(([name, value]) => `${name} ${value}`).join(", ")],
      ["Models", lines(study.assessment?.models.map(modelLink) ?? [])],
      ["Software", `Evoka ${study.software_version}`],
      [
        "Beside the report",
        lines(files.map((href) => h("a", { href, download: "" }, href.split("/").pop()))),
      ],
    ]),
  );
}
