// Draws one page of EEG, negative up.

/** @import { Mark, Row, Samples, Sheet } from "./contracts.js" */

import { context } from "../dom.js";
import { clock } from "../words.js";

export const PX_PER_MM = 96 / 25.4;
export const [LEFT, RIGHT] = [84, 24];
const [TOP, BOTTOM] = [34, 22];
const CHAIN_GAP = 0.4;
export const [INK, MUTED] = ["#1b2430", "#5b6675"];
const [RULE, BLUE, RED] = ["#e3e7ec", "#1d5fa8", "#b3261e"];
/** @type {Partial<Record<Mark["kind"], string>>} */
const SHADES = { transient: "rgba(179, 38, 30, 0.1)", gap: "rgba(91, 102, 117, 0.14)" };

/** The height of a row: as tall as lets a page fit the window, within what stays legible. @param {number} rows */
export const rowHeight = (rows) => Math.min(Math.max((innerHeight - 370) / rows, 22), 110);

/** The middle of some samples and the span that holds nine in ten of them, from a few hundred. @param {Samples} values */
export function spread(values) {
  const stride = Math.ceil(values.length / 300) | 1;
  /** @type {number[]} */
  const some = [];
  for (let at = 0; at < values.length; at += stride) if (Number.isFinite(values[at])) some.push(values[at]);
  some.sort((one, other) => one - other);
  /** @param {number} share */
  const quantile = (share) => some[Math.floor(share * (some.length - 1))] ?? 0;
  return { middle: quantile(0.5), span: quantile(0.95) - quantile(0.05) };
}

/** @param {Samples} values @param {number} middle */
function farthest(values, middle) {
  let most = 0;
  for (const value of values) most = Math.max(most, Math.abs(value - middle) || 0);
  return most;
}

/**
 * Where samples outnumber pixels, each column keeps its lowest and highest, so no spike is lost.
 * @param {CanvasRenderingContext2D} pen
 * @param {Samples} values
 * @param {number} x0
 * @param {number} dx
 * @param {number} y0
 * @param {number} dy
 */
function stroke(pen, values, x0, dx, y0, dy) {
  const size = Math.max(Math.floor(1 / dx), 1);
  let down = false;
  pen.beginPath();
  for (let from = 0; from < values.length; from += size) {
    let [low, high] = [-1, -1];
    for (let at = from; at < Math.min(from + size, values.length); at++) {
      if (Number.isNaN(values[at])) continue;
      if (low < 0 || values[at] < values[low]) low = at;
      if (high < 0 || values[at] > values[high]) high = at;
    }
    if (low >= 0) {
      const [first, last] = [Math.min(low, high), Math.max(low, high)];
      pen[down ? "lineTo" : "moveTo"](x0 + first * dx, y0 + values[first] * dy);
      if (last > first) pen.lineTo(x0 + last * dx, y0 + values[last] * dy);
    }
    down = low >= 0;
  }
  pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {string} colour
 * @param {CanvasTextAlign} align
 * @param {number} [widest]
 */
export function write(pen, text, x, y, colour, align = "left", widest = undefined) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y, widest);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Sheet["x"]} x
 * @param {number} from
 * @param {number} seconds
 * @param {number} bottom
 */
function drawGrid(pen, x, from, seconds, bottom) {
  const every = [1, 2, 5, 10].find((step) => x(step) - x(0) > 56) ?? 20;
  for (let second = Math.ceil(from); second <= from + seconds; second++) {
    pen.fillStyle = RULE;
    pen.fillRect(Math.round(x(second)), TOP, 1, bottom - TOP);
    if (second % every === 0 && second < from + seconds)
      write(pen, clock(second), x(second), bottom + 16, MUTED, "center");
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Sheet["x"]} x
 * @param {Mark[]} marks
 * @param {number} right
 * @param {number} bottom
 */
function drawMarks(pen, x, marks, right, bottom) {
  const free = { event: 0, other: 0 };
  for (const mark of marks) {
    const left = Math.max(x(mark.start_s), LEFT);
    const width = Math.max(Math.min(x(mark.end_s), right) - left, 2);
    const lane = mark.kind === "event" || mark.kind === "stretch" ? "event" : "other";
    const colour = mark.group === "discharge" ? RED : mark.colour;
    // The waves' colours must show through a long episode.
    pen.fillStyle =
      mark.kind === "transient" && mark.group !== "discharge" ? `${colour}0d` : (SHADES[mark.kind] ?? BLUE);
    if (mark.kind === "event") pen.fillRect(left, 4, 1, bottom - 4);
    else if (mark.kind in SHADES) pen.fillRect(left, TOP, width, bottom - TOP);
    pen.fillStyle = colour;
    pen.fillRect(left, lane === "event" ? 15 : TOP - 2, width, lane === "event" ? 1 : 2);
    // Marks that began on an earlier page are all named, one after another.
    if (left < free[lane] && left > LEFT) continue;
    const length = pen.measureText(mark.text).width;
    const at = Math.max(Math.min(left + 3, right - length), free[lane], LEFT);
    write(pen, mark.text, at, lane === "event" ? 12 : TOP - 6, colour);
    free[lane] = at + length + 7;
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} right
 * @param {number} uvPerMm
 * @param {string} unit
 */
function drawCalibration(pen, right, uvPerMm, unit) {
  const size =
    [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000].find((uv) => uv / uvPerMm >= 5) ??
    5 * uvPerMm;
  const height = (size / uvPerMm) * PX_PER_MM;
  pen.fillStyle = INK;
  pen.fillRect(right - 19, TOP + 20, 2, height);
  pen.save();
  pen.translate(right - 3, TOP + 20 + height / 2);
  pen.rotate(-Math.PI / 2);
  write(pen, `${size} ${unit}`, 0, 0, INK, "center");
  pen.restore();
}

/**
 * `marks` are those on this page.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {{rows: Row[], from: number, seconds: number, uvPerMm: number, unit: string, marks: Mark[]}} page
 * @returns {Sheet}
 */
export function drawPage(canvas, width, { rows, from, seconds, uvPerMm, unit, marks }) {
  const pitch = rowHeight(rows.length);
  let bottom = TOP + 6;
  const centres = rows.map((row, at) => {
    bottom += pitch * (at && row.startsChain ? 1 + CHAIN_GAP : 1);
    return bottom - pitch / 2;
  });
  bottom += 10;
  const pen = context(canvas, width, bottom + BOTTOM);
  /** @param {number} second */
  const x = (second) => LEFT + ((second - from) / seconds) * (width - LEFT - RIGHT);
  drawGrid(pen, x, from, seconds, bottom);
  drawMarks(pen, x, marks, width - RIGHT, bottom);
  rows.forEach((row, at) => {
    const marked = marks.some(
      (mark) => mark.kind === "transient" && mark.channel && row.sources.includes(mark.channel),
    );
    write(
      pen,
      `${marked ? "▸ " : ""}${row.label}`,
      LEFT - 8,
      centres[at] + 4,
      marked ? RED : INK,
      "right",
      LEFT - 10,
    );
  });
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, TOP, width - LEFT - RIGHT, bottom - TOP);
  pen.clip();
  pen.lineJoin = "bevel";
  const drawn = rows.map((row, at) => {
    const { channel, values, start_s: start, calibrated } = row;
    const { middle } = spread(values);
    const dy = calibrated ? PX_PER_MM / uvPerMm : (-0.6 * pitch) / (farthest(values, middle) || 1);
    pen.strokeStyle = calibrated ? INK : BLUE;
    stroke(pen, values, x(start), (x(1) - x(0)) / channel.rate_hz, centres[at] - middle * dy, dy);
    /** @param {number} second */
    const y = (second) =>
      centres[at] + (values[Math.round((second - start) * channel.rate_hz)] - middle) * dy;
    return { ...row, centre: centres[at], y };
  });
  pen.restore();
  if (rows.some((row) => row.calibrated)) drawCalibration(pen, width, uvPerMm, unit);
  /** @param {number} at */
  const secondAt = (at) => from + (at - LEFT) / (x(1) - x(0));
  return { pen, left: LEFT, right: width - RIGHT, top: TOP, bottom, pitch, x, secondAt, rows: drawn };
}
