// The whole recording at a glance: a spectrogram of each side under the marks. It leads to any moment.

/** @import { Layout, Mark, Trend } from "./contracts.js" */

import { clamp } from "../chart.js";
import { context, h } from "../dom.js";
import { capital, clock } from "../words.js";
import { swatch } from "./marks.js";
import { INK, LEFT, MUTED, RIGHT, write } from "./paper.js";

const [LANE, ROW, GAP, AXIS] = [13, 40, 3, 15];
/** From weak to strong, ever lighter. The report has the same. */
const RAMP = [
  [20, 16, 60],
  [48, 80, 140],
  [32, 150, 140],
  [130, 205, 85],
  [253, 240, 120],
];
const NOT_RECORDED = [213, 218, 225];
const TICKS_HZ = [4, 13, 20];
const TICKS_S = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 43200, 86400];
/** @type {[string, Mark["kind"][]][]} */
const LANES = [
  ["Transients", ["transient"]],
  ["Patterns", ["pattern"]],
  ["State", ["stretch"]],
  ["Annotations", ["gap", "event"]],
];
const REACH_PX = 4;
// A long mark is opened near its start.
const ONSET_S = 2;

/** @param {number} level */
function colourOf(level) {
  if (level === 0) return NOT_RECORDED;
  const place = ((level - 1) / 254) * (RAMP.length - 1);
  const lower = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[lower].map((part, at) => part + (RAMP[lower + 1][at] - part) * (place - lower));
}

/** @param {Trend} trend @param {string} levels */
function pictureOf({ columns, frequencies }, levels) {
  const palette = Array.from({ length: 256 }, (_, level) => [...colourOf(level), 255]);
  const [bytes, pixels] = [atob(levels), new ImageData(columns, frequencies)];
  for (let at = 0; at < bytes.length; at++) pixels.data.set(palette[bytes.charCodeAt(at)], 4 * at);
  const picture = new OffscreenCanvas(columns, frequencies);
  picture.getContext("2d")?.putImageData(pixels, 0, 0);
  return picture;
}

/** @param {Trend | null} trend @param {Mark[]} marks */
function legendOf(trend, marks) {
  const groups = new Map(marks.map((mark) => [mark.group, mark.colour]));
  const ramp = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
  const unit = trend?.unit === "uV" ? " (µV²/Hz)" : "";
  return h(
    "small.swatches",
    trend && ["Trend:", swatch(ramp, `power, ${trend.low_db} to ${trend.high_db} dB${unit}`)],
    [...groups].map(([group, colour]) => swatch(colour, group)),
  );
}

/** The second to show for a mark. @param {{start_s: number, end_s: number}} mark */
export const onsetOf = (mark) => mark.start_s + Math.min((mark.end_s - mark.start_s) / 2, ONSET_S);

/**
 * @param {Layout} layout
 * @param {Trend | null} trend Without one, the marks alone are shown.
 * @param {Mark[]} marks
 * @param {(second: number) => void} centre Brings a moment to the middle of the page.
 */
export function trendOf({ start_s: start, duration_s: duration }, trend, marks, centre) {
  const canvas = h("canvas.overview", {
    tabindex: 0,
    role: "slider",
    "aria-label": "Place in the whole recording",
    "aria-valuemin": start,
    "aria-valuemax": start + duration,
  });
  // Short marks come last, so that a long one hides none, and a seizure lies over all.
  /** @param {Mark} mark */
  const depth = (mark) => (mark.group === "seizure-like" ? 1 : mark.start_s - mark.end_s);
  const lanes = LANES.map(([name, kinds]) => ({
    name,
    marks: marks.filter((mark) => kinds.includes(mark.kind)).sort((one, other) => depth(one) - depth(other)),
  })).filter((lane) => lane.marks.length);
  const pictures = trend?.rows.map((row) => pictureOf(trend, row.levels)) ?? [];
  const top = lanes.length * (LANE + 1) + GAP;
  const bottom = top + (trend ? pictures.length * (ROW + GAP) : LANE);
  let shown = { width: 0, from: start, seconds: 0 };

  /** @param {number} second */
  const x = (second) => LEFT + clamp((second - start) / duration, 0, 1) * (shown.width - LEFT - RIGHT);
  /** @param {number} at */
  const secondAt = (at) => start + clamp((at - LEFT) / (shown.width - LEFT - RIGHT), 0, 1) * duration;

  /** @param {CanvasRenderingContext2D} pen */
  function drawLanes(pen) {
    lanes.forEach((lane, at) => {
      const y = 1 + at * (LANE + 1);
      write(pen, lane.name, LEFT - 8, y + 10, MUTED, "right");
      for (const mark of lane.marks) {
        const [left, width] = [x(mark.start_s), x(mark.end_s) - x(mark.start_s)];
        pen.fillStyle = mark.colour;
        pen.fillRect(left, y, Math.max(width, mark.group === "seizure-like" ? 3 : 1.5), LANE);
        if (width < 20) continue;
        const fitting = [mark.text, mark.text.split(",")[0]].find(
          (text) => pen.measureText(text).width < width - 6,
        );
        if (fitting) write(pen, fitting, left + 3, y + 10, "white");
      }
    });
  }

  /** @param {CanvasRenderingContext2D} pen @param {Trend} trend */
  function drawSpectrograms(pen, { rows, step_s: step, frequencies, low_hz: low, high_hz: high }) {
    rows.forEach(({ side }, at) => {
      const y = top + at * (ROW + GAP);
      pen.drawImage(pictures[at], 0, 0, duration / step, frequencies, LEFT, y, x(Infinity) - LEFT, ROW);
      write(pen, capital(side ?? "all"), LEFT - 36, y + ROW / 2 + 4, INK, "right");
      for (const hz of TICKS_HZ) {
        const text = hz === TICKS_HZ.at(-1) ? `${hz} Hz` : `${hz}`;
        write(pen, text, LEFT - 3, y + (ROW * (high - hz)) / (high - low) + 3, MUTED, "right", 28);
      }
    });
  }

  /** @param {number} width @param {{from: number, seconds: number}} page */
  function draw(width, { from, seconds }) {
    shown = { width, from, seconds };
    const pen = context(canvas, width, bottom + AXIS);
    pen.font = "11px system-ui, sans-serif";
    pen.fillStyle = "#f2f4f7";
    pen.fillRect(LEFT, 0, x(Infinity) - LEFT, bottom);
    drawLanes(pen);
    if (trend) drawSpectrograms(pen, trend);
    const every = TICKS_S.find((step) => (step / duration) * width > 70) ?? duration;
    for (let second = Math.ceil(start / every) * every; second <= start + duration; second += every) {
      write(pen, clock(second), x(second), bottom + 13, MUTED, "center");
      pen.fillRect(x(second), bottom, 1, 3);
    }
    const frame = [x(from), top - 1, Math.max(x(from + seconds) - x(from), 4), bottom - top];
    Object.assign(pen, { strokeStyle: "white", lineWidth: 3 }).strokeRect(...frame);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1 }).strokeRect(...frame);
    Object.assign(canvas, { ariaValueNow: `${from}`, ariaValueText: clock(from) });
  }

  /** In hours of recording a pixel is many pages, so a mark draws the pointer to itself. @param {MouseEvent} event */
  function markAt({ offsetX, offsetY }) {
    const own = lanes[Math.floor(offsetY / (LANE + 1))]?.marks ?? [];
    /** @param {Mark} mark */
    const off = (mark) => Math.abs(x(mark.start_s) - offsetX);
    const near = own.filter((mark) => off(mark) <= REACH_PX).sort((one, other) => off(one) - off(other));
    return (
      near.find((mark) => mark.group === "seizure-like") ??
      near[0] ??
      own.findLast((mark) => x(mark.start_s) <= offsetX && offsetX <= x(mark.end_s))
    );
  }

  canvas.addEventListener("pointerdown", (/** @type {PointerEvent} */ event) => {
    const mark = markAt(event);
    if (!mark) canvas.setPointerCapture(event.pointerId);
    centre(mark ? onsetOf(mark) : secondAt(event.offsetX));
  });
  canvas.addEventListener("pointermove", (/** @type {PointerEvent} */ event) => {
    const [mark, second] = [markAt(event), secondAt(event.offsetX)];
    canvas.title = mark ? `${clock(mark.start_s)} ${mark.text}` : clock(second);
    if (canvas.hasPointerCapture(event.pointerId)) centre(second);
  });
  // The arrow keys, Home and End are the viewer's.
  canvas.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    const direction = { PageDown: 1, PageUp: -1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    const stride = Math.max(duration / (event.shiftKey ? 200 : 20), shown.seconds);
    centre(shown.from + shown.seconds / 2 + direction * stride);
  });

  return { canvas, legend: legendOf(trend, marks), draw };
}
