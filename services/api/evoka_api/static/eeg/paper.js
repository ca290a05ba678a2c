// Draws one page of EEG, negative up.

import { context } from "../dom.js";
import { clock } from "../words.js";

export const PX_PER_MM = 96 / 25.4;
const [LEFT, RIGHT, TOP, BOTTOM] = [84, 24, 34, 22];
const CHAIN_GAP = 0.4;
const [INK, MUTED, RULE, BLUE, RED] = ["#1b2430", "#5b6675", "#e3e7ec", "#1d5fa8", "#b3261e"];
const SHADES = { transient: "rgba(179, 38, 30, 0.1)", gap: "rgba(91, 102, 117, 0.14)" };

/** The height of a row: as tall as lets a page fit the window, within what stays legible. */
export const rowHeight = (rows) => Math.min(Math.max((innerHeight - 370) / rows, 22), 110);

/** The middle of some samples and the span that holds nine in ten of them, from a few hundred. */
export function spread(values) {
  const stride = Math.ceil(values.length / 300) | 1;
  const some = [];
  for (let at = 0; at < values.length; at += stride) if (Number.isFinite(values[at])) some.push(values[at]);
  some.sort((one, other) => one - other);
  const quantile = (share) => some[Math.floor(share * (some.length - 1))] ?? 0;
  return { middle: quantile(0.5), span: quantile(0.95) - quantile(0.05) };
}

const farthest = (values, middle) => values.reduce((most, value) => Math.max(most, Math.abs(value - middle) || 0), 0);

/** Where samples outnumber pixels, each column keeps its lowest and highest, so no spike is lost. */
function stroke(pen, values, x0, dx, y0, dy) {
  const size = Math.max(Math.floor(1 / dx), 1);
  let down = false;
  pen.beginPath();
  for (let from = 0; from < values.length; from += size) {
    let low = -1, high = -1;
    for (let at = from; at < Math.min(from + size, values.length); at++) {
      if (Number.isNaN(values[at])) continue;
      if (low < 0 || values[at] < values[low]) low = at;
      if (high < 0 || values[at] > values[high]) high = at;
    }
    if (low >= 0) {
      const first = Math.min(low, high), last = Math.max(low, high);
      pen[down ? "lineTo" : "moveTo"](x0 + first * dx, y0 + values[first] * dy);
      if (last > first) pen.lineTo(x0 + last * dx, y0 + values[last] * dy);
    }
    down = low >= 0;
  }
  pen.stroke();
}

function write(pen, text, x, y, colour, align = "left", widest = undefined) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y, widest);
}

function drawGrid(pen, x, from, seconds, bottom) {
  const every = [1, 2, 5, 10].find((step) => x(step) - x(0) > 56) ?? 20;
  for (let second = Math.ceil(from); second <= from + seconds; second++) {
    pen.fillStyle = RULE;
    pen.fillRect(Math.round(x(second)), TOP, 1, bottom - TOP);
    if (second % every === 0 && second < from + seconds) write(pen, clock(second), x(second), bottom + 16, MUTED, "center");
  }
}

function drawMarks(pen, x, marks, right, bottom) {
  const free = { event: 0, other: 0 };
  for (const mark of marks) {
    const left = Math.max(x(mark.start_s), LEFT);
    const width = Math.max(Math.min(x(mark.end_s), right) - left, 2);
    const [lane, colour] = mark.kind === "event" ? ["event", BLUE] : ["other", mark.kind === "transient" ? RED : MUTED];
    pen.fillStyle = SHADES[mark.kind] ?? BLUE;
    if (mark.kind === "event") pen.fillRect(left, 4, 1, bottom - 4);
    else pen.fillRect(left, TOP, width, bottom - TOP);
    pen.fillStyle = colour;
    pen.fillRect(left, lane === "event" ? 15 : TOP - 2, width, lane === "event" ? 1 : 2);
    if (left < free[lane]) continue;
    write(pen, mark.text, Math.max(Math.min(left + 3, right - pen.measureText(mark.text).width), free[lane], LEFT), lane === "event" ? 12 : TOP - 6, colour);
    free[lane] = left + pen.measureText(mark.text).width + 10;
  }
}

function drawCalibration(pen, right, uvPerMm, unit) {
  const size = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000].find((uv) => uv / uvPerMm >= 5) ?? 5 * uvPerMm;
  const height = (size / uvPerMm) * PX_PER_MM;
  pen.fillStyle = INK;
  pen.fillRect(right - 19, TOP + 20, 2, height);
  pen.translate(right - 3, TOP + 20 + height / 2);
  pen.rotate(-Math.PI / 2);
  write(pen, `${size} ${unit}`, 0, 0, INK, "center");
}

/** `rows` have {label, channel, values, start_s, sources}; `marks` are those on this page. */
export function drawPage(canvas, width, { rows, from, seconds, uvPerMm, unit, marks }) {
  const pitch = rowHeight(rows.length);
  let bottom = TOP + 6;
  const centres = rows.map((row, at) => (bottom += pitch * (at && row.startsChain ? 1 + CHAIN_GAP : 1)) - pitch / 2);
  bottom += 10;
  const pen = context(canvas, width, bottom + BOTTOM);
  const x = (second) => LEFT + ((second - from) / seconds) * (width - LEFT - RIGHT);
  drawGrid(pen, x, from, seconds, bottom);
  drawMarks(pen, x, marks, width - RIGHT, bottom);
  rows.forEach((row, at) => {
    const marked = marks.some((mark) => mark.kind === "transient" && row.sources.includes(mark.channel));
    write(pen, `${marked ? "▸ " : ""}${row.label}`, LEFT - 8, centres[at] + 4, marked ? RED : INK, "right", LEFT - 10);
  });
  pen.save();
  pen.beginPath();
  pen.rect(LEFT, TOP, width - LEFT - RIGHT, bottom - TOP);
  pen.clip();
  pen.lineJoin = "bevel";
  rows.forEach(({ channel, values, start_s: start, calibrated }, at) => {
    const { middle } = spread(values);
    const dy = calibrated ? PX_PER_MM / uvPerMm : (-0.6 * pitch) / (farthest(values, middle) || 1);
    pen.strokeStyle = calibrated ? INK : BLUE;
    stroke(pen, values, x(start), (x(1) - x(0)) / channel.rate_hz, centres[at] - middle * dy, dy);
  });
  pen.restore();
  if (rows.some((row) => row.calibrated)) drawCalibration(pen, width, uvPerMm, unit);
}

/** The whole recording as a strip: where the marks lie, and where the page is. */
export function drawOverview(canvas, width, { start, duration, from, seconds, marks }) {
  const pen = context(canvas, width, 26);
  const x = (second) => ((second - start) / duration) * width;
  const lanes = { transient: [RED, 4, 18], gap: [MUTED, 11, 4], event: [BLUE, 20, 6] };
  for (const { kind, start_s: left, end_s: right } of marks) {
    pen.fillStyle = lanes[kind][0];
    pen.fillRect(x(left), lanes[kind][1], Math.max(x(right) - x(left), 1.5), lanes[kind][2]);
  }
  Object.assign(pen, { strokeStyle: BLUE, lineWidth: 2 });
  pen.strokeRect(x(from) + 1, 1, Math.max(Math.min(x(from + seconds), width) - x(from) - 2, 4), 24);
}
