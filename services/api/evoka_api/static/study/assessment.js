// The verdict with its reasons, values beside their ranges, and how the result was made.

import { card, facts, h, table } from "../dom.js";
import * as words from "../words.js";

const FINDINGS_SHOWN = 8;
const WARNINGS_SHOWN = 6;
const SHOWN_ABOVE = ["patient_id", "patient_id_issuer", "order_id"];

/** Messages put commands between backticks. */
const withCode = (message) => message.split("`").map((part, at) => (at % 2 ? h("code", part) : part));

function notices(kind, all, most, noun) {
  const list = (some) => h(`ul.${kind}`, some.map((notice) => h("li", withCode(notice.message))));
  const rest = all.slice(most);
  return all.length > 0 && [
    list(all.slice(0, most)),
    rest.length > 0 && h("details", h("summary", words.count(rest.length, `further ${noun}`)), list(rest)),
  ];
}

function predicted({ label, probability, validated, reasons }) {
  const standing = validated ? "validated" : "not validated, so it does not count";
  return [
    h("h3", `Trained model (${standing})`),
    h("p", h("strong", label), `, ${words.percent(probability)}`),
    h("ul.muted", reasons.map((reason) => h("li", reason))),
  ];
}

const suggested = (hypotheses) =>
  h(
    "details",
    h("summary", "Decision aids, which never set the verdict"),
    hypotheses.map(({ locator, rule, suggestion, reasons, performance }) => [
      h("h3", words.joined(locator, rule)),
      h("p", suggestion),
      h("ul", reasons.map((reason) => h("li", reason))),
      h("small", performance),
    ]),
  );

export function assessmentCard({ assessment, warnings }) {
  return h(
    `section.card.assessment.${assessment.verdict}`,
    h("h2.badges", words.verdictBadge(assessment.verdict), assessment.urgent && words.urgentBadge()),
    notices("findings", assessment.findings, FINDINGS_SHOWN, "finding"),
    assessment.prediction && predicted(assessment.prediction),
    notices("warnings", warnings, WARNINGS_SHOWN, "warning"),
    assessment.hypotheses.length > 0 && suggested(assessment.hypotheses),
  );
}

/** A value, flagged by a sign and a word if its check found it outside its range. */
export function checkedValue(text, check) {
  const flag = { below: "▼ low", above: "▲ high" }[check?.position];
  return flag ? h("strong.outlier", h("span", flag), " ", text) : text;
}

export function rangeOf(check) {
  if (!check) return null;
  const bare = (limit) => (limit == null ? null : words.measured(check.measure, limit).split(/\s/)[0]);
  const [low, high] = [check.low, check.high].map(bare);
  return h("span.muted", { title: check.source }, low == null ? `≤ ${high}` : high == null ? `≥ ${low}` : `${low} – ${high}`);
}

/** Every value that was held against a range, the outliers first. */
export function checksCard({ assessment: { checks } }) {
  const row = (check) => [check.locator, words.measure(check.measure).name, checkedValue(words.measured(check.measure, check.value), check), rangeOf(check)];
  const rows = (some) => table(["Where", "Measure", "#Value", "#Range"], some.map(row));
  const [within, outside] = [true, false].map((wanted) => checks.filter((check) => (check.position === "within") === wanted));
  return checks.length > 0 && card(
    "Values and their ranges",
    outside.length > 0 ? rows(outside) : h("p", "No value is outside its range."),
    within.length > 0 && h("details", h("summary", `${words.count(within.length, "value")} within range`), rows(within)),
  );
}

export function provenanceCard(study) {
  const lines = (items) => (items.length ? items.map((item) => h("span.line", item)) : null);
  const options = Object.entries(study.options).filter(([name, value]) => value != null && !SHOWN_ABOVE.includes(name));
  const files = study.status === "done" ? study.attachments : [];
  const modelLink = ({ name, version }) => h("a", { href: `#/models/${encodeURIComponent(name)}?version=${version}` }, `${name}, version ${version}`);
  return card(
    "How it was made",
    facts([
      ["Files", lines(study.source.files.map((file) => h("span", { title: `SHA-256 ${file.sha256}` }, file.name)))],
      ["Options", options.map(([name, value]) => `${name} ${value}`).join(", ")],
      ["Models", lines(study.assessment?.models.map(modelLink) ?? [])],
      ["Software", `Evoka ${study.software_version}`],
      ["Beside the report", lines(files.map((href) => h("a", { href, download: "" }, href.split("/").pop())))],
    ]),
  );
}
