// The EEG viewer: pages through a recording of any length, in any montage that its channels allow.

import { get } from "../api.js";
import { clamp } from "../chart.js";
import { button, field, fill, h, note, onWidth, select, signButton } from "../dom.js";
import { clock } from "../words.js";
import { filtered, leadIn } from "./filters.js";
import { derive, montagesOf } from "./montages.js";
import { PX_PER_MM, drawOverview, drawPage, rowHeight, spread } from "./paper.js";
import { sampleSource } from "./samples.js";

const MONTAGES = { referential: "Referential", average: "Average", "double-banana": "Double banana" };
const SECONDS = [1, 2, 5, 10, 15, 20, 30, 60];
const UV_PER_MM = [0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000, 2000];
const USUAL = { montage: "referential", seconds: 10, highPassHz: 0.5, lowPassHz: 70, notchHz: 0 };
const USUAL_UV_PER_MM = 7;
const SWIPE_PX = 50;

const hertz = (values) => values.map((hz) => [hz, hz ? `${hz} Hz` : "Off"]);
const next = (values, value, step) => values[clamp(values.indexOf(value) + step, 0, values.length - 1)];

/** The usual sensitivity, or a lower one if the rows would run into each other. */
function fittingGain(rows) {
  const spans = rows.filter((row) => row.calibrated).map((row) => spread(row.values).span).sort((one, other) => one - other);
  const needed = ((spans[spans.length >> 1] ?? 0) * PX_PER_MM) / rowHeight(rows.length);
  return UV_PER_MM.find((value) => value >= Math.max(needed, USUAL_UV_PER_MM)) ?? UV_PER_MM.at(-1);
}

/** `found` are marks of the analysis: {kind, text, start_s, end_s, channel}, timed from the start of the file. */
export async function eegViewer({ path, signal, memory }, found = []) {
  const layout = await get(`${path}/channels`, signal);
  const { start_s: start, duration_s: duration, channels } = layout;
  const source = sampleSource(path, layout, signal);
  const montages = montagesOf(channels);
  const hasMicrovolts = channels.some((channel) => channel.unit === "uV");
  const unit = hasMicrovolts ? "µV" : "units";
  const transients = found.filter((mark) => mark.kind === "transient").sort((one, other) => one.start_s - other.start_s);
  const marks = [
    ...found,
    ...layout.gaps.map((gap) => ({ kind: "gap", text: "not recorded", start_s: start + gap.start_s, end_s: start + gap.end_s })),
    ...layout.events.map((event) => ({ kind: "event", text: event.text, start_s: start + event.start_s, end_s: start + event.start_s + (event.duration_s ?? 0) })),
  ].sort((one, other) => one.start_s - other.start_s);
  const view = (memory.eeg ??= { ...USUAL, from: start });

  const paper = h("canvas.paper", { tabindex: 0, role: "img", "aria-label": "EEG. The arrow keys page and change the gain." });
  const overview = h("canvas.overview", { "aria-hidden": "true" });
  const [place, trouble] = [h("output"), h("div")];
  const controls = {};
  let [width, drawing, stale] = [0, false, false];

  async function drawOnce() {
    const wanted = { ...view };
    const [first, last] = [wanted.from - start, wanted.from - start + wanted.seconds];
    const lead = first - leadIn(wanted);
    const montage = montages[wanted.montage];
    const rows = derive(montage, await source.read(lead, last)).map((samples, at) => {
      const { rate_hz: rate, kind, unit: own } = montage[at].channel;
      const values = ["trigger", "other"].includes(kind) ? samples : filtered(samples, rate, wanted);
      const skipped = Math.floor(first * rate) - Math.floor(lead * rate);
      const calibrated = kind === "eeg" && own === (hasMicrovolts ? "uV" : null);
      return { ...montage[at], calibrated, values: values.subarray(skipped), start_s: start + Math.floor(first * rate) / rate };
    });
    controls.uvPerMm.value = view.uvPerMm ??= fittingGain(rows);
    const { from, seconds } = wanted;
    const here = marks.filter((mark) => mark.end_s >= from && mark.start_s < from + seconds);
    drawPage(paper, width, { rows, from, seconds, uvPerMm: view.uvPerMm, unit, marks: here });
    drawOverview(overview, width, { start, duration, from, seconds, marks });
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
      fill(trouble, note("error", `The page could not be turned. ${error.message}`));
    }
    drawing = false;
  }

  function change(settings) {
    Object.assign(view, settings);
    view.from = clamp(view.from, start, start + Math.max(Math.ceil(duration - view.seconds), 0));
    for (const [name, control] of Object.entries(controls)) control.value = view[name];
    draw();
  }

  const turn = (seconds) => change({ from: view.from + seconds });
  const centre = (second) => change({ from: Math.round(second - view.seconds / 2) });
  const gain = (step) => view.uvPerMm && change({ uvPerMm: next(UV_PER_MM, view.uvPerMm, step) });
  const zoom = (step) => change({ seconds: next(SECONDS, view.seconds, step) });

  /** Go to the nearest transient that starts off this page. */
  function seek(direction) {
    const target = direction > 0 ? transients.find((mark) => mark.start_s >= view.from + view.seconds) : transients.findLast((mark) => mark.start_s < view.from);
    if (target) centre(target.start_s);
  }

  function control(text, name, choices) {
    const onchange = ({ target: { value } }) => change({ [name]: name === "montage" ? value : Number(value) });
    return field(text, (controls[name] = select(choices, view[name], { onchange, "aria-label": text })));
  }

  const settings = h(
    "div.filters",
    control("Montage", "montage", Object.entries(MONTAGES)),
    control("Gain", "uvPerMm", UV_PER_MM.map((value) => [value, `${value} ${unit}/mm`])),
    control("Page", "seconds", SECONDS.map((value) => [value, `${value} s`])),
    control("High-pass", "highPassHz", hertz([0, 0.1, 0.3, 0.5, 1, 1.6, 5])),
    control("Low-pass", "lowPassHz", hertz([0, 15, 30, 35, 50, 70, 100])),
    control("Notch", "notchHz", hertz([0, 50, 60])),
  );
  for (const option of controls.montage.options) option.disabled = !montages[option.value].length;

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
  };
  paper.addEventListener("pointerdown", (down) => {
    paper.onpointerup = (up) => Math.abs(up.clientX - down.clientX) > SWIPE_PX && turn(Math.sign(down.clientX - up.clientX) * view.seconds);
  });
  const scrub = (event) => event.buttons && centre(start + (event.offsetX / width) * duration);
  overview.addEventListener("pointerdown", (event) => (overview.setPointerCapture(event.pointerId), scrub(event)));
  overview.addEventListener("pointermove", scrub);

  const element = h(
    "section.card.viewer",
    settings,
    h(
      "div.heading",
      h("div.tools", signButton("‹", "Previous page", () => turn(-view.seconds)), signButton("›", "Next page", () => turn(view.seconds)), place),
      transients.length > 0 && h("div.tools", button("‹ Previous transient", () => seek(-1)), button("Next transient ›", () => seek(1))),
    ),
    trouble,
    overview,
    onWidth(h("div", paper), (now) => ((width = now), draw())),
    h("small", `Negative is up${channels.some((channel) => channel.kind !== "eeg") ? "; blue rows are scaled to fit, positive up" : ""}. Keys: ← → page, with Shift one second; ↑ ↓ gain; + − zoom${transients.length ? "; n, p next and previous transient" : ""}.`),
  );
  // Up, down, Home and End scroll the page unless the viewer has the focus.
  const onKey = (event) => {
    const scrolls = ["ArrowUp", "ArrowDown", "Home", "End"].includes(event.key) && !element.contains(event.target);
    const typing = event.target.closest?.("input, textarea, select, dialog");
    if (!element.isConnected || !Object.hasOwn(keys, event.key) || scrolls || typing || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key](event);
  };
  addEventListener("keydown", onKey, { signal });

  function goTo(second) {
    centre(second);
    element.scrollIntoView({ block: "nearest" });
    paper.focus({ preventScroll: true });
  }

  return { element, goTo };
}
