// Axes, and the small charts that are built on them.

import { h, onWidth, svg } from "./dom.js";

const MARGIN = { left: 46, right: 14, top: 20, bottom: 24 };

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** About `wanted` round values between two limits. */
export function ticks([low, high], wanted) {
  const rough = (high - low) / Math.max(wanted, 1);
  if (!(rough > 0)) return [low];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => Number(((first + n) * step).toPrecision(10)));
}

/** The lowest and highest of some values, widened by a share of their span. Null is skipped. */
export function extent(values, margin = 0) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (value != null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (!(high > low)) return low === Infinity ? [-1, 1] : [low - 1, high + 1];
  return [low - margin * (high - low), high + margin * (high - low)];
}

/** Scales for a plot of this size, and its grid. An axis is {range, unit, ticks: [value, text][]}. */
export function axes(width, height, across, up) {
  const box = { x: MARGIN.left, y: MARGIN.top, width: width - MARGIN.left - MARGIN.right, height: height - MARGIN.top - MARGIN.bottom };
  const [[left, right], [bottom, top]] = [across.range, up.range];
  const x = (value) => box.x + ((value - left) / (right - left)) * box.width;
  const y = (value) => box.y + ((top - value) / (top - bottom)) * box.height;
  const marks = (axis, wanted) => axis.ticks ?? ticks(axis.range, wanted).map((value) => [value, String(value)]);
  const grid = svg(
    "g.grid",
    marks(across, box.width / 70).map(([value, text]) => [
      svg(`line.${value ? "" : "zero"}`, { x1: x(value), x2: x(value), y1: box.y, y2: box.y + box.height }),
      (!across.unit || x(value) < width - 50) && svg("text", { x: x(value), y: height - 8, "text-anchor": "middle" }, text),
    ]),
    marks(up, box.height / 40).map(([value, text]) => [
      svg(`line.${value ? "" : "zero"}`, { x1: box.x, x2: box.x + box.width, y1: y(value), y2: y(value) }),
      svg("text", { x: box.x - 6, y: y(value) + 4, "text-anchor": "end" }, text),
    ]),
    svg("text", { x: width - MARGIN.right, y: height - 8, "text-anchor": "end" }, across.unit),
    svg("text", { x: box.x - 6, y: 11, "text-anchor": "end" }, up.unit),
  );
  // A nested svg whose view box is its own place clips what it holds and keeps the coordinates.
  const clipped = (...children) => svg("svg", { ...box, viewBox: `${box.x} ${box.y} ${box.width} ${box.height}` }, children);
  return { x, y, box, grid, clipped, valueAt: (pixel) => left + ((pixel - box.x) / box.width) * (right - left) };
}

/** The path through [x, y] points, broken where y is null. */
export function pathOf(points, { x, y }) {
  const joins = (index) => points[index - 1]?.[1] != null;
  return points.map(([at, value], index) => (value == null ? "" : `${joins(index) ? "L" : "M"}${x(at).toFixed(1)} ${y(value).toFixed(1)}`)).join("");
}

/** A chart as wide as its place. `draw(scales)` gives what goes on the grid. */
export function chart(label, height, across, up, draw) {
  const holder = h("div.chart", { style: { height: `${height}px` } });
  return onWidth(holder, (width) => {
    const scales = axes(width, height, across, up);
    holder.replaceChildren(svg("svg", { width, height, role: "img", "aria-label": label }, scales.grid, draw(scales)));
  });
}

/** A bar for a share from 0 to 1, beside its value in words. */
export const bar = (share, text) =>
  h("span.bar", h("span", h("i", { style: { width: `${clamp(share ?? 0, 0, 1) * 100}%` } })), text);
