// A trace's wavelet scalogram, with its segments outlined and numbered.

import { get } from "../api.js";
import { chart } from "../chart.js";
import { h, svg, table } from "../dom.js";
import { number } from "../words.js";

// Five evenly spaced colours of viridis, the map that the report uses.
const COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

const bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

function colour(level) {
  const at = (level / 256) * (COLOURS.length - 1);
  const [from, to] = [COLOURS[Math.floor(at)], COLOURS[Math.floor(at) + 1]];
  return from.map((part, index) => part + (to[index] - part) * (at % 1));
}

function paint({ rows, columns, brightness, segments }) {
  const [levels, owners] = [bytes(brightness), bytes(segments ?? "")];
  const image = new ImageData(columns, rows);
  levels.forEach((level, at) => {
    const edge = (at % columns > 0 && owners[at] !== owners[at - 1]) || (at >= columns && owners[at] !== owners[at - columns]);
    image.data.set([...(edge ? [255, 255, 255] : colour(level)), 255], at * 4);
  });
  const canvas = h("canvas", { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

export async function scalogram(path, trace, signal) {
  const data = await get(path, signal);
  const href = paint(data);
  const range = [data.low_hz, data.high_hz].map(Math.log10);
  const decades = [0, 1, 2, 3].filter((power) => power >= range[0] && power <= range[1]);
  const across = { range: [data.start_ms, data.start_ms + data.columns * data.step_ms], unit: "ms" };
  const up = { range, unit: "Hz", ticks: decades.map((power) => [power, String(10 ** power)]) };
  const peakMs = (segment) => data.start_ms + segment.peak_ms;
  const row = (segment) => [
    segment.number,
    number(segment.peak, 2),
    number(peakMs(segment), 1, "ms"),
    number(segment.peak_hz, 0, "Hz"),
    `${number(segment.low_hz, 0)} – ${number(segment.high_hz, 0, "Hz")}`,
  ];
  return h(
    "div",
    chart(`Scalogram of ${trace.locator}`, 250, across, up, ({ x, y, box }) => [
      svg("image", { ...box, href, preserveAspectRatio: "none" }),
      trace.segments.map((segment) => svg("text.segment", { x: x(peakMs(segment)), y: y(Math.log10(segment.peak_hz)) + 4, "text-anchor": "middle" }, segment.number)),
    ]),
    trace.segments.length > 0 && table(["Segment", "#Peak", "#Time", "#Frequency", "#Band"], trace.segments.map(row)),
  );
}
