// The form that makes ranges, from the site's studies or from a table.

/** @import { FormValues } from "../contracts.js" */
/** @import { Example, ListedModel } from "./contracts.js" */

import { send } from "../api.js";
import { card, field, fill, form, h, note, select } from "../dom.js";
import * as words from "../words.js";
import { EXAMPLES, stepsOf, templateFor } from "./template.js";
import { RANGED } from "./way.js";

const ADULT_YEARS = 18;
const AGES = [
  ["", "As the table says, or else adults"],
  ["adult", "Adults"],
  ["child", "Children"],
  ["all", "All ages"],
];

/** @param {string} analysis */
export const analysisName = (analysis) => /** @type {Record<string, string>} */ (words.ANALYSES)[analysis];

/** @param {{ name: string, version: number }} model */
export const addressOf = ({ name, version }) => `#/ranges/${encodeURIComponent(name)}?version=${version}`;

/** A name that no model has, since a new version would take the place of the old.
 * @param {Example | null} example
 * @param {ListedModel[]} models
 */
function freeName(example, models) {
  const parts = `${example?.source.device ?? "site"} ${example?.analysis ?? "ranges"}`.toLowerCase();
  const stem = (parts.match(/[a-z0-9]+/g) ?? []).join("-").slice(0, 60);
  const names = [stem, ...models.map((_, at) => `${stem}-${at + 2}`)];
  return names.find((name) => !models.some((model) => model.name === name));
}

/**
 * @param {FormValues} values
 * @param {Example | null} example
 */
function requestOf({ name, analysis, device, origin, table, ...about }, example) {
  // From a study, an empty field means the files that name no device, as that study's does.
  const unnamed = example && example.source.device == null ? null : undefined;
  const asked = { name, analysis, device: device.trim() || unnamed };
  if (origin !== "table") return asked;
  const stated = Object.entries(about).filter(([, value]) => value.trim());
  const reference = analysis === "eeg-synchrony" ? example?.measurements.reference : undefined;
  return { ...asked, table, reference, ...Object.fromEntries(stated) };
}

/** @param {Example | null} example */
function tableFields(example) {
  const age = example?.patient.age_years;
  const electrode = example?.measurements.traces?.find((trace) => trace.electrode)?.electrode;
  const table = h(
    "textarea",
    { name: "table", rows: 9, spellcheck: "false" },
    example && templateFor(example),
  );
  const hint =
    "Type the limits, or paste a table from a spreadsheet or a PDF. A limit may be left empty. " +
    "Limits apply as typed, but an ERG's columns headed 5th and 95th are percentiles, and fail further out.";
  const ergOnly = field("Electrode", h("input", { name: "electrode", value: electrode, maxlength: 200 }));
  const element = h(
    "div",
    field("Table", table, hint),
    h(
      "div.ranges-fields",
      field("For", select(AGES, age != null && age < ADULT_YEARS ? "child" : "", { name: "age_group" })),
      field("Where the table is from", h("input", { name: "source", maxlength: 200 })),
      ergOnly,
    ),
  );
  return { element, table, ergOnly };
}

/**
 * @param {string} value
 * @param {string} text
 * @param {string} hint
 */
const origin = (value, text, hint) =>
  h(
    "label.ranges-choice",
    h("input", { type: "radio", name: "origin", value, checked: value === "studies" }),
    h("span", text, h("small", hint)),
  );

/** @param {Example} example */
const ledFrom = (example) =>
  note(
    "info",
    h("a", { href: `#/studies/${example.id}` }, "The study"),
    ` is from ${example.source.device ?? "a device that its file does not name"}, and its steps are: `,
    `${[...stepsOf(example).keys()].join("; ")}.`,
  );

/**
 * @param {Example | null} example
 * @param {ListedModel[]} models
 */
export function makingCard(example, models) {
  const entered = tableFields(example);
  const replaces = h("div");
  const analyses = RANGED.map((name) => [name, analysisName(name)]);
  const name = { name: "name", required: true, maxlength: 64, value: freeName(example, models) };
  const anyDevice = example && !example.source.device ? "Not named in the file" : "Every device";
  /** @param {FormValues} values */
  const submit = async (values) => {
    location.hash = addressOf(await send("POST", "/v1/ranges", requestOf(values, example)));
  };
  const element = form(
    submit,
    example && ledFrom(example),
    h(
      "div.ranges-fields",
      field("Analysis", select(analyses, example?.analysis ?? "erg", { name: "analysis" })),
      field("Device", h("input", { name: "device", value: example?.source.device, placeholder: anyDevice })),
      field("Name", h("input", name), "Latin letters, digits and hyphens"),
    ),
    replaces,
    origin(
      "studies",
      "Fit to this site's healthy people",
      "Signed studies whose label is normal, healthy or control. It takes 5 people or more, and 120 are best.",
    ),
    origin(
      "table",
      "Enter a maker's or a published table",
      "It is held against this site's healthy people. 20 of them can verify it.",
    ),
    entered.element,
    h(
      "div.actions",
      h("span.muted", "Nothing changes until you activate them."),
      h("button.primary", "Make and try"),
    ),
  );
  const follow = () => {
    const values = Object.fromEntries(new FormData(element));
    entered.element.hidden = values.origin !== "table";
    entered.ergOnly.hidden = values.analysis !== "erg";
    entered.table.placeholder = EXAMPLES[String(values.analysis)];
    const inUse = models.some((model) => model.name === values.name && model.active);
    fill(
      replaces,
      inUse && note("warning", "This name is in use. Once activated, the new version takes its place."),
    );
  };
  element.addEventListener("input", follow);
  follow();
  return card("Make ranges", element);
}
