// A site's reference ranges: those that it has, and making more.

/** @import { ListedModel } from "./contracts.js" */

import { get, getAll } from "../api.js";
import { card, h, table } from "../dom.js";
import * as words from "../words.js";
import { addressOf, analysisName, makingCard } from "./making.js";
import { previewPage } from "./preview.js";
import { isAdministrator, RANGED, whomToAsk } from "./way.js";

/** @param {ListedModel[]} models */
function madeCard(models) {
  const own = models.filter(
    (model) => model.kind === "ranges" && !model.built_in && RANGED.includes(model.analysis),
  );
  /** @param {ListedModel} model */
  const row = (model) => [
    [
      h("a", { href: addressOf(model) }, model.name),
      h("small", words.joined(`Version ${model.version}`, words.localTime(model.created_at))),
    ],
    analysisName(model.analysis),
    model.active ? h("strong", "In use") : "Not in use",
  ];
  return card(
    "This site's ranges",
    own.length ? table(["Name", "Analysis", "Use"], own.map(row)) : h("p.muted", "None yet."),
  );
}

/** @param {{ id?: string, query: URLSearchParams, signal: AbortSignal }} opened */
export async function rangesPage({ id, query, signal }) {
  if (!isAdministrator()) return card("Ranges", h("p", whomToAsk()));
  if (id)
    return previewPage([decodeURIComponent(id), query.get("version")].filter(Boolean).join(":"), signal);
  const study = query.get("study");
  const [models, example] = await Promise.all([
    getAll("/v1/models", {}, signal),
    study && get(`/v1/studies/${encodeURIComponent(study)}`, signal),
  ]);
  const usable = example?.measurements && RANGED.includes(example.analysis) ? example : null;
  return h(
    "div",
    h("div.heading", h("h1", "Reference ranges")),
    h("div.ranges-layout", makingCard(usable, models), madeCard(models)),
  );
}
