// One version of a site's ranges: its limits, whom it would flag, and putting it to use.

/** @import { Limit, Preview, RangesCard, Tried } from "./contracts.js" */

import { get, send } from "../api.js";
import { button, card, facts, fill, h, note, table } from "../dom.js";
import * as words from "../words.js";
import { analysisName } from "./making.js";

const STANDINGS = { verified: "✓ Verified", rejected: "✕ Does not suit", "too-few": "Too few people" };
const FINDINGS_SHOWN = 2;

/** @param {Limit} limit */
function limitsOf({ low, high, unit }) {
  const [least, most] = [low, high].map((value) => value != null && Number(value.toPrecision(4)));
  return `${low == null ? `≤ ${most}` : high == null ? `≥ ${least}` : `${least} – ${most}`} ${unit}`.trim();
}

/** @param {RangesCard} about */
function limitsCard({ limits, origin }) {
  const entered = origin === "table";
  /** @param {Limit} limit */
  const checked = ({ outside, standing = "too-few" }) => [
    outside,
    standing === "rejected" ? h("strong.outlier", STANDINGS[standing]) : STANDINGS[standing],
  ];
  const further = limits?.some((limit) => limit.fails_beyond != null);
  /** @param {Limit} limit */
  const beyond = ({ fails_beyond: value, unit }) => (value == null ? "–" : `${value} ${unit}`);
  /** @param {Limit} limit */
  const row = (limit) => [
    words.capital(limit.applies_to),
    limit.value,
    limitsOf(limit),
    ...(further ? [beyond(limit)] : []),
    limit.people,
    ...(entered ? checked(limit) : []),
  ];
  const headings = [
    "Applies to",
    "Value",
    "#Range",
    ...(further ? ["#Fails beyond"] : []),
    "#People",
    ...(entered ? ["#Outside", "Standing"] : []),
  ];
  return (
    limits &&
    card(entered ? "The table as it was read" : "The fitted ranges", table(headings, limits.map(row)))
  );
}

/** @param {Tried[]} studies */
function triedTable(studies) {
  /** @param {Tried} tried */
  const row = ({ study_id: id, patient, study_date: date, present_verdict: now, verdict, findings }) => [
    h("a", { href: `#/studies/${id}` }, words.patientName(patient)),
    h("span.time", date),
    words.verdictBadge(now),
    words.verdictBadge(verdict),
    [
      h(
        "ul.plain",
        findings.slice(0, FINDINGS_SHOWN).map(({ message }) => h("li", message)),
      ),
      findings.length > FINDINGS_SHOWN &&
        h("small", words.count(findings.length - FINDINGS_SHOWN, "further finding")),
    ],
  ];
  return h(
    "div.ranges-tried.tall",
    table(["Study", "Date", "Now", "With these ranges", "Why"], studies.map(row)),
  );
}

/** @param {Preview} preview */
function healthyCard({ card: { own_people: people, origin }, healthy }) {
  if (!people) return null;
  const [passed, others] = [true, false].map((wanted) =>
    healthy.filter(({ verdict }) => (verdict === "normal") === wanted),
  );
  const how = origin === "studies" && "Each person is judged by ranges that were fitted without them. ";
  return card(
    "Who would be flagged among the site's healthy people",
    facts([
      ["Normal", h("strong", words.count(people.normal, "person", "people"))],
      ["Flagged", h("strong", words.count(people.flagged, "person", "people"))],
      ["Could not be judged", words.count(people.not_judged, "person", "people")],
    ]),
    h("p.muted", how, "Trained models have no part in this trial."),
    others.length > 0 && triedTable(others),
    passed.length > 0 &&
      h(
        "details",
        h("summary", words.count(passed.length, "normal study", "normal studies")),
        triedTable(passed),
      ),
  );
}

/**
 * @param {Preview} preview
 * @param {() => void} reassess
 */
function waitingCard({ waiting, waiting_count: count, active }, reassess) {
  if (!count)
    return card(
      "Waiting studies",
      h("p.muted", "No unsigned study from these devices was assessed without these ranges."),
    );
  const newest = count > waiting.length ? ` These are the newest ${waiting.length}.` : "";
  const action = `Assess ${words.count(waiting.length, "study", "studies")} again`;
  return card(
    null,
    h("div.heading", h("h2", "Waiting studies"), active && button(action, reassess, { class: "primary" })),
    h(
      "p.muted",
      `Unsigned, and assessed without these ranges: ${count}.${newest}`,
      !active && " Once the ranges are active, you can have them assessed again.",
    ),
    triedTable(waiting),
  );
}

/**
 * @param {string} name NAME or NAME:VERSION
 * @param {AbortSignal} signal
 */
export async function previewPage(name, signal) {
  /** @type {Preview} */
  let preview = await get(`/v1/ranges/${encodeURIComponent(name)}/preview`, signal);
  const own = `${encodeURIComponent(preview.card.name)}:${preview.card.version}`;
  const [page, told] = [h("div.stack"), h("div.ranges-told")];

  /** @param {() => Promise<string>} change Answers with what to tell of it. */
  const doing = (change) => async () => {
    page.inert = true;
    try {
      fill(told, note("info", await change()));
      preview = await get(`/v1/ranges/${own}/preview`, signal);
      draw();
    } catch (error) {
      fill(told, note("error", /** @type {Error} */ (error).message));
    } finally {
      page.inert = false;
      scrollTo(0, 0);
    }
  };
  const activate = doing(async () => {
    await send("POST", `/v1/models/${own}/activate`);
    return "The ranges are active, and apply to every new study that they suit.";
  });
  const deactivate = doing(async () => {
    await send("POST", `/v1/models/${own}/deactivate`);
    return "The ranges no longer apply to new studies.";
  });
  const reassess = doing(async () => {
    const asked = { studies: preview.waiting.map(({ study_id: id }) => id) };
    const { studies } = await send("POST", `/v1/ranges/${own}/reassess`, asked);
    return `Sent to be assessed again: ${words.count(studies.length, "study", "studies")}. The worklist will show the new verdicts.`;
  });

  function draw() {
    const { card: about, active } = preview;
    const standing = about.origin === "table" && (about.verified ? "Verified" : "Not verified");
    fill(
      page,
      h(
        "div.heading",
        h(
          "div",
          h("h1", about.name),
          h(
            "span.muted",
            words.joined(
              `Version ${about.version}`,
              analysisName(about.analysis),
              active ? "In use" : "Not in use",
            ),
          ),
        ),
        h(
          "div.actions",
          standing && h(`span.badge.${about.verified ? "normal" : "borderline"}`, standing),
          h("a.button", { href: `/v1/models/${own}/card.pdf`, target: "_blank" }, "Open the card as PDF"),
          active ? button("Stop using", deactivate) : button("Activate", activate, { class: "primary" }),
        ),
      ),
      told,
      about.warnings.length > 0 &&
        h(
          "div.note.warning",
          h(
            "ul.plain",
            about.warnings.map((warning) => h("li", warning)),
          ),
        ),
      healthyCard(preview),
      waitingCard(preview, reassess),
      limitsCard(about),
    );
  }
  draw();
  return page;
}
