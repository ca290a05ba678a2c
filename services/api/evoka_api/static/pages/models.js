// The site's models, and each one's card.

import { getAll } from "../api.js";
import { bar, chart, pathOf } from "../chart.js";
import { card, facts, h, note, svg, table } from "../dom.js";
import * as words from "../words.js";

const FEATURES_SHOWN = 10;

const validation = (validated) => h(`span.badge.${validated ? "normal" : "inconclusive"}`, validated ? "✓ Validated" : "Not validated");
const accuracy = ({ balanced_accuracy: value, balanced_accuracy_ci: ends }) =>
  value == null ? "–" : `${words.percent(value)}${ends ? ` (${ends.map(words.percent).join(" to ")})` : ""}`;
const use = (model) => (model.active ? "In use" : "Not in use");

function listing(models) {
  const row = (model) => [
    h("a", { href: `#/models/${encodeURIComponent(model.name)}?version=${model.version}` }, model.name),
    model.version,
    words.ANALYSES[model.analysis],
    [model.kind, model.built_in && h("small", "built in")],
    use(model),
    validation(model.validated),
    accuracy(model.card.evaluation ?? {}),
  ];
  return h("div", h("div.heading", h("h1", "Models")), card(null, table(["Model", "#Version", "Analysis", "Kind", "Use", "Standing", "#Balanced accuracy"], models.map(row))));
}

function scoreFacts(scores) {
  const share = (value) => (value == null ? null : words.percent(value));
  return facts([
    ["Balanced accuracy (95% interval)", accuracy(scores)],
    ["By chance", share(scores.chance)],
    ["Sensitivity", share(scores.sensitivity)],
    ["Specificity", share(scores.specificity)],
    ["AUC", scores.auc?.toFixed(2)],
    ["Patients", scores.patients],
    ["Recordings", scores.recordings],
    ["Scheme", scores.scheme],
  ]);
}

function evaluationCard({ evaluation: scores, roc }) {
  const labels = scores.labels.map(({ label }) => label);
  const curves = (scales) => [
    svg("path.chance", { d: pathOf([[0, 0], [1, 1]], scales) }),
    roc.map(({ label, points }, at) => svg(`path.curve.${at % 2 ? "second" : ""}`, { d: pathOf(points, scales) }, svg("title", label))),
  ];
  const byLabel = ({ label, patients, sensitivity, specificity }) => [label, patients, words.percent(sensitivity), words.percent(specificity)];
  const confused = (counts, at) => [labels[at], ...counts.map((patients) => Number(patients.toFixed(1)))];
  return card(
    "On patients it had not seen",
    scoreFacts(scores),
    h(
      "div.pairs",
      h("div", h("h3", "Sensitivity against 1 − specificity"), chart("ROC curve", 250, { range: [0, 1] }, { range: [0, 1] }, curves)),
      h(
        "div",
        table(["Label", "#Patients", "#Sensitivity", "#Specificity"], scores.labels.map(byLabel)),
        table(["True label, called…", ...labels.map((label) => `#${label}`)], scores.confusion.map(confused)),
      ),
    ),
  );
}

function trainedCards(about) {
  const top = about.importance.slice(0, FEATURES_SHOWN);
  const greatest = Math.max(...top.map(({ importance }) => importance));
  const confound = (found) => [found.name, found.rivals ? h("strong.outlier", `▲ ${accuracy(found)}`) : accuracy(found)];
  const candidate = (found) => [found.chosen ? h("strong", `${found.classifier} (chosen)`) : found.classifier, found.feature_set, accuracy(found.evaluation)];
  return [
    evaluationCard(about),
    h(
      "div.pairs",
      card("What should not predict the label", table(["Alone", "#Balanced accuracy"], about.confounds.map(confound))),
      card("What it leans on", table(["Feature", "Probability lost when shuffled"], top.map(({ feature, importance }) => [feature, bar(importance / greatest, words.number(importance, 3))]))),
    ),
    card("Candidates", table(["Classifier", "Features", "#Balanced accuracy"], about.candidates.map(candidate))),
  ];
}

function details(model) {
  const about = model.card;
  const simple = Object.entries(about).filter(([name, value]) => typeof value !== "object" && !(name in model) && name !== "validated");
  const pdf = `/v1/models/${encodeURIComponent(model.name)}:${model.version}/card.pdf`;
  const ages = about.scope?.age_years;
  return h(
    "div.stack",
    h(
      "div.heading",
      h("div", h("h1", model.name), h("span.muted", words.joined(`Version ${model.version}`, words.ANALYSES[model.analysis], model.kind, use(model)))),
      h("div.actions", validation(model.validated), h("a.button", { href: pdf, target: "_blank" }, "Open the card as PDF")),
    ),
    (about.warnings ?? []).map((warning) => note("warning", warning)),
    card("About", facts([
      ["Devices", about.scope?.devices?.map((device) => device ?? "unnamed").join(", ")],
      ["Protocol", about.scope?.protocol],
      ["Ages", ages && `${words.number(ages[0])} to ${words.number(ages[1], 1, "years")}`],
      ...simple.map(([name, value]) => [words.capital(name.replaceAll("_", " ")), String(value)]),
    ])),
    about.candidates ? trainedCards(about) : about.evaluation && card("How it performed", scoreFacts(about.evaluation)),
  );
}

export async function modelsPage({ id, query, signal }) {
  const models = await getAll("/v1/models", {}, signal);
  if (!id) return listing(models);
  const version = Number(query.get("version"));
  const model = models.find(({ name, version: own }) => name === decodeURIComponent(id) && (!version || own === version));
  if (!model) throw new Error("The site has no such model.");
  return details(model);
}
