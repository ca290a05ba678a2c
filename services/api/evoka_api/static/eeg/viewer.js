// The EEG viewer: pages through a recording of any length, in any montage that its channels allow.

/** @import { Context, Layout, Mark, MontageRow, Row, Trend, View } from "./contracts.js" */

import { get } from "../api.js";
import { clamp } from "../chart.js";
import { button, field, fill, h, note, onWidth, select, signButton } from "../dom.js";
import { clock } from "../words.js";
import { filtered, leadIn } from "./filters.js";
import { marksOfFile } from "./marks.js";
import { derive, montagesOf } from "./montages.js";
import { drawPage, PX_PER_MM, rowHeight, spread } from "./paper.js";
import { sampleSource } from "./samples.js";
import { trendOf } from "./trend.js";
import { waveLayer } from "./wave-layer.js";

const MONTAGES = { referential: "Referential", average: "Average", "double-banana": "Double banana" };
const WAVES = { kind: "By kind", grade: "By grade", off: "Off" };
const SECONDS = [1, 2, 5, 10, 15, 20, 30, 60];
const UV_PER_MM = [0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000, 2000];
/** @type {Omit<View, "from">} */
const USUAL = {
  montage: "referential",
  waves: "kind",
  seconds: 10,
  highPassHz: 0.5,
  lowPassHz: 70,
  notchHz: 0,
};
const USUAL_UV_PER_MM = 7;
const [SWIPE_PX, TAP_PX] = [50, 6];

/** @param {number[]} values */
const hertz = (values) => values.map((hz) => [hz, hz ? `${hz} Hz` : "Off"]);
/** @param {number[]} values @param {number} value @param {number} step */
const next = (values, value, step) => values[clamp(values.indexOf(value) + step, 0, values.length - 1)];

/** The usual sensitivity, or a lower one if the rows would run into each other. @param {Row[]} rows */
function fittingGain(rows) {
  const spans = rows
    .filter((row) => row.calibrated)
    .map((row) => spread(row.values).span)
    .sort((one, other) => one - other);
  const needed = ((spans[spans.length >> 1] ?? 0) * PX_PER_MM) / rowHeight(rows.length);
  return UV_PER_MM.find((value) => value >= Math.max(needed, USUAL_UV_PER_MM)) ?? Math.max(...UV_PER_MM);
}

/**
 * @param {Context} context
 * @param {{marks: Mark[], trend: Trend | null}} [analysis] What was found, if the EEG was cut into waves.
 */
export async function eegViewer(context, analysis) {
  const { path, signal, memory } = context;
  const found = analysis?.marks ?? [];
  /** @type {Layout} */
  const layout = await get(`${path}/channels`, signal);
  const { start_s: start, duration_s: duration, channels } = layout;
  const source = sampleSource(path, layout, signal);
  const montages = montagesOf(channels);
  const hasMicrovolts = channels.some((channel) => channel.unit === "uV");
  const unit = hasMicrovolts ? "µV" : "units";
  const transients = found
    .filter((mark) => mark.kind === "transient")
    .sort((one, other) => one.start_s - other.start_s);
  const marks = [...found, ...marksOfFile(layout)].sort((one, other) => one.start_s - other.start_s);
  memory.eeg ??= { ...USUAL, from: start };
  const view = memory.eeg;

  const paper = h("canvas.paper", {
    tabindex: 0,
    role: "img",
    "aria-label": "EEG. The arrow keys page and change the gain.",
  });
  const trend = trendOf(layout, analysis?.trend ?? null, marks, centre);
  const waves = analysis && waveLayer(context, layout, change);
  const [place, trouble] = [h("output"), h("div")];
  /** @type {Map<keyof View, HTMLSelectElement>} */
  const controls = new Map();
  let [width, drawing, stale] = [0, false, false];

  async function drawOnce() {
    const wanted = { ...view };
    const [first, last] = [wanted.from - start, wanted.from - start + wanted.seconds];
    const lead = first - leadIn(wanted);
    /** @type {MontageRow[]} */
    const montage = montages[wanted.montage];
    /** @type {Float32Array[]} */
    const derived = derive(montage, await source.read(lead, last));
    const rows = derived.map((samples, at) => {
      const { rate_hz: rate, kind, unit: own } = montage[at].channel;
      const values = ["trigger", "other"].includes(kind) ? samples : filtered(samples, rate, wanted);
      const skipped = Math.floor(first * rate) - Math.floor(lead * rate);
      const calibrated = kind === "eeg" && own === (hasMicrovolts ? "uV" : null);
      return {
        ...montage[at],
        calibrated,
        values: values.subarray(skipped),
        start_s: start + Math.floor(first * rate) / rate,
      };
    });
    view.uvPerMm ??= fittingGain(rows);
    showSettings();
    const { from, seconds } = wanted;
    const here = marks.filter((mark) => mark.end_s >= from && mark.start_s < from + seconds);
    const sheet = drawPage(paper, width, { rows, from, seconds, uvPerMm: view.uvPerMm, unit, marks: here });
    // The page does not wait for its waves.
    waves?.draw(sheet, wanted);
    trend.draw(width, wanted);
    place.value = `${clock(from)} – ${clock(Math.min(from + seconds, start + duration))} of ${clock(start + duration)}`;
  }

  /** Keys that come faster than pages load are gathered into one drawing. */
  async function draw() {
    stale = true;
    if (drawing || !width) return;
    drawing = true;
    try {
      while (stale) {
        stale = false;
        await drawOnce();
      }
      fill(trouble);
    } catch (error) {
      fill(trouble, note("error", `The page could not be turned. ${/** @type {Error} */ (error).message}`));
    }
    drawing = false;
  }

  /** A list that is open would lose its place if it were set again. */
  function showSettings() {
    for (const [name, control] of controls)
      if (control.value !== `${view[name]}`) control.value = `${view[name]}`;
  }

  /** @param {Partial<View>} settings */
  function change(settings) {
    Object.assign(view, settings);
    view.from = clamp(view.from, start, start + Math.max(Math.ceil(duration - view.seconds), 0));
    showSettings();
    draw();
  }

  /** @param {number} second */
  function centre(second) {
    change({ from: Math.round(second - view.seconds / 2) });
  }

  /** @param {number} seconds */
  const turn = (seconds) => change({ from: view.from + seconds });
  /** @param {number} step */
  const gain = (step) => view.uvPerMm && change({ uvPerMm: next(UV_PER_MM, view.uvPerMm, step) });
  /** @param {number} step */
  const zoom = (step) => change({ seconds: next(SECONDS, view.seconds, step) });

  /** Go to the nearest transient that starts off this page. @param {number} direction */
  function seek(direction) {
    const target =
      direction > 0
        ? transients.find((mark) => mark.start_s >= view.from + view.seconds)
        : transients.findLast((mark) => mark.start_s < view.from);
    if (target) centre(target.start_s);
  }

  /** @param {string} text @param {keyof View} name @param {(string | number)[][]} choices */
  function control(text, name, choices) {
    const onchange = () => change({ [name]: choices[list.selectedIndex][0] });
    const list = select(choices, view[name], { onchange, "aria-label": text });
    controls.set(name, list);
    return field(text, list);
  }

  const settings = h(
    "div.filters",
    control("Montage", "montage", Object.entries(MONTAGES)),
    control(
      "Gain",
      "uvPerMm",
      UV_PER_MM.map((value) => [value, `${value} ${unit}/mm`]),
    ),
    control(
      "Page",
      "seconds",
      SECONDS.map((value) => [value, `${value} s`]),
    ),
    control("High-pass", "highPassHz", hertz([0, 0.1, 0.3, 0.5, 1, 1.6, 5])),
    control("Low-pass", "lowPassHz", hertz([0, 15, 30, 35, 50, 70, 100])),
    control("Notch", "notchHz", hertz([0, 50, 60])),
    waves && control("Waves", "waves", Object.entries(WAVES)),
  );
  for (const option of controls.get("montage")?.options ?? []) {
    option.disabled = !montages[/** @type {View["montage"]} */ (option.value)].length;
  }

  /** @type {Record<string, (event: KeyboardEvent) => void>} */
  const keys = {
    ArrowRight: (event) => turn(event.shiftKey ? 1 : view.seconds),
    ArrowLeft: (event) => turn(event.shiftKey ? -1 : -view.seconds),
    Home: () => turn(-Infinity),
    End: () => turn(Infinity),
    ArrowUp: () => gain(-1),
    ArrowDown: () => gain(1),
    "+": () => zoom(-1),
    "-": () => zoom(1),
    n: () => seek(1),
    p: () => seek(-1),
    ...(waves && { ...waves.keys, w: () => change({ waves: view.waves === "off" ? "kind" : "off" }) }),
  };
  paper.addEventListener("pointerdown", (/** @type {PointerEvent} */ down) => {
    paper.onpointerup = (/** @type {PointerEvent} */ up) => {
      const moved = down.clientX - up.clientX;
      if (Math.abs(moved) > SWIPE_PX) turn(Math.sign(moved) * view.seconds);
      else if (Math.abs(moved) < TAP_PX) waves?.point(up.offsetX, up.offsetY);
    };
  });

  const element = h(
    "section.card.viewer",
    settings,
    h(
      "div.heading",
      h(
        "div.tools",
        signButton("‹", "Previous page", () => turn(-view.seconds)),
        signButton("›", "Next page", () => turn(view.seconds)),
        place,
      ),
      transients.length > 0 &&
        h(
          "div.tools",
          button("‹ Previous transient", () => seek(-1)),
          button("Next transient ›", () => seek(1)),
        ),
    ),
    trouble,
    trend.canvas,
    onWidth(h("div.sheet", paper, waves?.card), (/** @type {number} */ now) => {
      width = now;
      draw();
    }),
    waves?.legend,
    trend.legend,
    h(
      "small",
      `Negative is up${channels.some((channel) => channel.kind !== "eeg") ? "; blue rows are scaled to fit, positive up" : ""}. Keys: ← → page, with Shift one second; ↑ ↓ gain; + − zoom${transients.length ? "; n, p next and previous transient" : ""}; Page Up, Page Down in the trend jump.`,
      waves &&
        " A blue dot marks where a wave begins. Click a wave for its features, or step to one with comma, full stop, j and k; w hides the waves.",
    ),
  );
  // Up, down, Home and End scroll the page unless the viewer has the focus.
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    const target = /** @type {Element} */ (event.target);
    const scrolls = ["ArrowUp", "ArrowDown", "Home", "End"].includes(event.key) && !element.contains(target);
    const typing = target.closest?.("input, textarea, select, dialog");
    if (
      !element.isConnected ||
      !Object.hasOwn(keys, event.key) ||
      scrolls ||
      typing ||
      event.ctrlKey ||
      event.metaKey ||
      event.altKey
    )
      return;
    event.preventDefault();
    keys[event.key](event);
  };
  addEventListener("keydown", onKey, { signal });

  /** @param {number} second */
  function goTo(second) {
    centre(second);
    element.scrollIntoView({ block: "nearest" });
    paper.focus({ preventScroll: true });
  }

  return { element, goTo };
}
