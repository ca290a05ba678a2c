// An ERG study: a card for each trace, and the corrections that wait to be applied.

import { get } from "../api.js";
import { extent } from "../chart.js";
import { button, card, fill, fold, h, note, table } from "../dom.js";
import { checkedValue, rangeOf } from "../study/assessment.js";
import * as words from "../words.js";
import { tracePlot } from "./plot.js";
import { scalogram } from "./scalogram.js";
import { markersOf, stimulusOf, titleOf, valuesOf } from "./values.js";

/** @import { RangeCheck } from "../contracts.js" */
/** @import { Context, Correction, Curve, DrawnMarker, ErgStudy, EyeDifference, Trace, Value } from "./contracts.js" */

const RESPONSES = { present: null, absent: "No response", unmeasured: "Could not be measured" };

/** @param {string} key */
const nameOf = (key) => words.measure(key).name.replace("phnr", "PhNR");

/**
 * @param {Trace} trace
 * @param {RangeCheck[]} checks
 */
function valueTable(trace, checks) {
  const values = valuesOf(trace);
  const checkOf = (/** @type {string} */ key) =>
    checks.find((check) => check.locator === trace.locator && check.measure === key);
  /** @type {(key: string, value?: number | null, check?: RangeCheck) => unknown} */
  const shown = (key, value, check) => checkedValue(words.measured(key, value), check);
  /** @type {[string, (value: Value) => unknown][]} */
  const possible = [
    ["Measure", ({ key }) => nameOf(key)],
    ["#Value", ({ key, value }) => shown(key, value, checkOf(key))],
    ["#Range", ({ key }) => rangeOf(checkOf(key) ?? checkOf(`device_${key}`))],
    ["#Automatic", ({ key, automatic }) => automatic != null && h("span.muted", shown(key, automatic))],
    [
      "#Device",
      ({ key, device }) => device != null && h("span.muted", shown(key, device, checkOf(`device_${key}`))),
    ],
  ];
  const columns = possible.filter(([, cell]) => values.some(cell));
  return (
    values.length > 0 &&
    table(
      columns.map(([heading]) => heading),
      values.map((found) => columns.map(([, cell]) => cell(found))),
    )
  );
}

/** @param {Trace} trace */
function remarks({ response, faults, sweeps, time_origin: origin, device_points: points }) {
  const detection =
    sweeps?.detected != null && (sweeps.detected ? "response detected" : "no response detected");
  return words.joined(
    RESPONSES[response],
    faults.length > 0 && `Disturbed by ${faults.join(", ")}`,
    sweeps &&
      `${words.count(sweeps.count, "sweep")}, ${sweeps.rejected} rejected${detection ? `, ${detection} (p ${words.chance(sweeps.p_value)})` : ""}`,
    points.length > 0 &&
      `Rings are the device's ${origin === "flash" ? "markers" : "sizes, at Evoka's times"}; the grey line is the baseline`,
    origin === "trace-start" && "Times count from the start of the trace",
  );
}

/**
 * @param {Trace} trace
 * @param {boolean} editable
 * @returns {DrawnMarker[]}
 */
function markersToDraw(trace, editable) {
  const movable = Object.entries(markersOf(trace)).map(([name, marker]) => ({
    name,
    time_ms: marker.time_ms,
    movable: editable,
    changed: marker.corrected,
    automatic_ms: marker.corrected ? marker.automatic?.time_ms : null,
  }));
  const peaks = trace.protocol === "oscillatory" ? (trace.oscillatory?.peaks ?? []) : [];
  return [
    ...movable,
    ...peaks.map((peak, index) => ({ name: `OP${index + 1}`, time_ms: peak.time_ms })),
    ...(trace.phnr?.time_ms != null ? [{ name: "PhNR", time_ms: trace.phnr.time_ms }] : []),
    ...(trace.flicker ? [{ name: "peak", time_ms: trace.flicker.time_ms }] : []),
  ];
}

/** @param {ErgStudy["measurements"]} measurements */
function eyesCard({ eyes, traces }) {
  const stimuli = new Map(traces.map((trace) => [trace.locator, stimulusOf(trace)]));
  /** @param {EyeDifference} difference */
  const row = ({ right_locator: locator, measure, right, left, asymmetry }) => [
    stimuli.get(locator),
    words.measure(measure).name,
    words.measured(measure, right),
    words.measured(measure, left),
    asymmetry == null ? "" : words.percent(Math.abs(asymmetry)),
  ];
  return (
    eyes.length > 0 &&
    card(
      null,
      fold("Right eye against left", () =>
        table(["Stimulus", "Measure", "#Right", "#Left", "#Asymmetry"], eyes.map(row)),
      ),
    )
  );
}

/**
 * @param {ErgStudy} study
 * @param {Context} context
 */
export async function ergView(study, { path, signal, memory, editable, submit }) {
  const { traces } = study.measurements;
  /** @type {{items: Curve[]}} */
  const { items: curves } = await get(`${path}/traces`, signal);
  const [grid, bar] = [h("div.traces"), h("div.pending")];
  /** @type {Map<string, Correction>} */
  const pending = new Map();

  // Traces of one stimulus share a scale, so that a small response looks small beside the other eye's.
  const extents = curves.map((curve) => extent(curve.samples_uv, 0.16));
  /** @param {number} index */
  function rangeFor(index) {
    const peers = extents.filter((_, other) => stimulusOf(traces[other]) === stimulusOf(traces[index]));
    const span = Math.max(...peers.map(([low, high]) => high - low));
    const [all, middle] = [extent(peers.flat()), (extents[index][0] + extents[index][1]) / 2];
    return all[1] - all[0] < 1.5 * span ? all : [middle - span / 2, middle + span / 2];
  }

  /**
   * @param {string} locator
   * @param {string} marker
   * @param {number | null} timeMs
   */
  function propose(locator, marker, timeMs) {
    pending.set(JSON.stringify([locator, marker]), { locator, marker, time_ms: timeMs });
    showPending();
  }

  /** @param {string} [refusal] */
  function showPending(refusal) {
    memory.markersPending = pending.size > 0;
    const apply = () =>
      submit({ markers: [...pending.values()] }).catch((error) => showPending(error.message));
    const consequence = study.review?.signed_at
      ? "Applying makes a new, unsigned version; the signed one is kept."
      : "The values, assessment and PDF follow once applied.";
    fill(
      bar,
      refusal && note("error", refusal),
      pending.size > 0 && [
        h("span", h("strong", `${words.count(pending.size, "marker")} changed. `), consequence),
        button("Discard", drawAll),
        button("Apply", apply, { class: "primary" }),
      ],
    );
  }

  /**
   * @param {Trace} trace
   * @param {number} index
   */
  function traceCard(trace, index) {
    const [curve, { locator }, found] = [curves[index], trace, markersOf(trace)];
    memory[index] ??= {};
    const plot = tracePlot({
      curve,
      markers: markersToDraw(trace, editable),
      rangeUv: rangeFor(index),
      view: memory[index],
      fromFlash: trace.time_origin === "flash",
      baselineUv: trace.phnr || trace.device_points.length ? trace.baseline_uv : null,
      devicePoints: trace.device_points,
      onMove: (marker) => propose(locator, marker.name, marker.time_ms),
    });
    const once = (/** @type {string} */ text, /** @type {() => void} */ action) => {
      const pressed = button(text, () => {
        pressed.remove();
        action();
      });
      return pressed;
    };
    const corrected = study.review?.markers.filter((marker) => marker.locator === locator) ?? [];
    return card(
      titleOf(trace),
      h("div.heading", h("small", locator), plot.tools),
      plot.element,
      h("small", remarks(trace)),
      valueTable(trace, study.assessment.checks),
      editable &&
        h(
          "div.actions",
          curve.markers
            .filter((name) => !found[name])
            .map((name) => once(`Place ${name}`, () => plot.add(name, curve.markers))),
          corrected.map(({ marker }) =>
            once(`Restore automatic ${marker}`, () => propose(locator, marker, null)),
          ),
        ),
      curve.has_scalogram && fold("Scalogram", () => scalogram(`${path}/scalograms/${index}`, trace, signal)),
    );
  }

  function drawAll() {
    pending.clear();
    showPending();
    fill(grid, traces.map(traceCard));
  }

  drawAll();
  return [
    curves.some((curve) => curve.as_recorded) &&
      note(
        "info",
        "This study's intermediate results have been removed to save space: traces are shown as recorded, and scalograms are in the PDF.",
      ),
    editable &&
      curves.some((curve) => curve.markers.length) &&
      h(
        "small",
        "Drag a marker to correct it, or use Tab and ← →. A dashed ring then shows where Evoka had put it.",
      ),
    grid,
    eyesCard(study.measurements),
    bar,
  ];
}
