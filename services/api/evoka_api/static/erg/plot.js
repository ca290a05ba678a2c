// One ERG trace that zooms and pages, with markers that are dragged or moved by the arrow keys.

import { axes, clamp, pathOf } from "../chart.js";
import { h, onWidth, signButton, svg } from "../dom.js";

/** @import { Curve, DevicePoint, DrawnMarker, View } from "./contracts.js" */
/** @typedef {DrawnMarker & {element: SVGElement, dot: SVGElement, label: SVGElement}} Handle */

const HEIGHT = 250;
const TROUGHS = ["a", "N35", "N95", "PhNR"];
const FEWEST_SAMPLES = 16;
const FINGER_PX = 22;

/**
 * @param {object} parts
 * @param {Curve} parts.curve
 * @param {DrawnMarker[]} parts.markers The movable ones are in the order of their waves.
 * @param {number[]} parts.rangeUv
 * @param {View} parts.view
 * @param {boolean} parts.fromFlash
 * @param {number | null} parts.baselineUv
 * @param {DevicePoint[]} parts.devicePoints
 * @param {(marker: DrawnMarker) => void} parts.onMove
 */
export function tracePlot({
  curve,
  markers: given,
  rangeUv,
  view: kept,
  fromFlash,
  baselineUv,
  devicePoints,
  onMove,
}) {
  const { samples_uv: samples, start_ms: start } = curve;
  const step = 1000 / curve.rate_hz;
  const whole = [start, start + Math.max(samples.length - 1, 1) * step];
  const points = samples.map((value, index) => [start + index * step, value]);
  const indexAt = (/** @type {number} */ ms) => clamp(Math.round((ms - start) / step), 0, samples.length - 1);
  const levelAt = (/** @type {number} */ ms) => samples[indexAt(ms)] ?? 0;
  const [drawing, handles] = [svg("g"), svg("g")];
  /** @type {SVGSVGElement} */
  const picture = svg(
    "svg.trace",
    { height: HEIGHT, role: "group", "aria-label": `Trace ${curve.locator}` },
    drawing,
    handles,
  );
  const view = Object.assign(kept, { span: kept.span ?? whole, gain: kept.gain ?? 1 });
  let width = 0;
  /** @type {ReturnType<typeof axes>} Set by the first `draw`, before anything can be touched. */
  let scales;

  function draw() {
    if (!width) return;
    const visible = points.slice(Math.max(indexAt(view.span[0]) - 1, 0), indexAt(view.span[1]) + 2);
    const mean = visible.reduce((sum, [, value]) => sum + value, 0) / visible.length;
    const range = rangeUv.map((limit) => mean + (limit - mean) / view.gain);
    scales = axes(width, HEIGHT, { range: view.span, unit: "ms" }, { range, unit: "µV" });
    picture.setAttribute("width", String(width));
    const ghost = (/** @type {Handle} */ { name, automatic_ms: ms }) =>
      ms != null &&
      svg(
        "circle.automatic",
        { cx: scales.x(ms), cy: scales.y(levelAt(ms)), r: 5 },
        svg("title", `Automatic ${name}: ${ms.toFixed(1)} ms`),
      );
    const baseline =
      baselineUv != null &&
      svg(
        "path.baseline",
        {
          d: pathOf(
            view.span.map((ms) => [ms, baselineUv]),
            scales,
          ),
        },
        svg("title", "Baseline"),
      );
    const ring = (/** @type {DevicePoint} */ { name, time_ms: ms, level_uv: uv }) =>
      svg(
        "g.listed",
        { transform: `translate(${scales.x(ms)} ${scales.y(clamp(uv, range[0], range[1]))})` },
        svg("circle", { r: 9 }),
        svg("text", { x: 12, y: 4 }, `device ${name}`),
      );
    drawing.replaceChildren(
      scales.grid,
      scales.clipped(
        baseline,
        svg("path.curve", { d: pathOf(visible, scales) }),
        markers.map(ghost),
        devicePoints.map(ring),
      ),
    );
    markers.forEach(place);
  }

  /** @param {Handle} marker */
  function place(marker) {
    const { element, name, time_ms: ms } = marker;
    const { box } = scales;
    element.setAttribute(
      "transform",
      `translate(${scales.x(ms)} ${clamp(scales.y(levelAt(ms)), box.y, box.y + box.height)})`,
    );
    element.setAttribute("aria-valuenow", String(ms));
    element.setAttribute("aria-valuetext", `${ms.toFixed(1)} ms`);
    element.classList.toggle("changed", Boolean(marker.changed));
    element.classList.toggle("outside", ms < view.span[0] - step / 2 || ms > view.span[1] + step / 2);
    marker.label.textContent = marker.changed ? `${name} ${ms.toFixed(1)} ms` : name;
  }

  /**
   * A marker stays on a sample, after the flash and between its neighbours.
   * @param {Handle} marker
   * @param {number} ms
   */
  function move(marker, ms) {
    const movable = markers.filter((other) => other.movable);
    const [before, after] = [-1, 1].map((side) => movable[movable.indexOf(marker) + side]);
    const first = before
      ? indexAt(before.time_ms) + 1
      : fromFlash
        ? Math.max(Math.floor(-start / step + 1e-6) + 1, 0)
        : 0;
    const last = after ? indexAt(after.time_ms) - 1 : samples.length - 1;
    const index = clamp(indexAt(ms), first, last);
    if (first > last || index === indexAt(marker.time_ms)) return;
    Object.assign(marker, { time_ms: points[index][0], changed: true });
    onMove(marker);
    draw();
  }

  /**
   * @param {number} from
   * @param {number} length
   */
  function show(from, length) {
    const [least, most] = [FEWEST_SAMPLES * step, whole[1] - whole[0]];
    const shown = Math.min(Math.max(length, least), most);
    const left = clamp(from + (length - shown) / 2, whole[0], whole[1] - shown);
    view.span = [left, left + shown];
    draw();
  }

  const length = () => view.span[1] - view.span[0];
  const zoom = (/** @type {number} */ factor, /** @type {number} */ about) =>
    show(about - (about - view.span[0]) / factor, length() / factor);
  const page = (/** @type {number} */ share) => show(view.span[0] + share * length(), length());
  const pixelOf = (/** @type {MouseEvent} */ event) => event.clientX - picture.getBoundingClientRect().left;

  /** Zoom towards the markers that are in sight. */
  function interest() {
    const times = markers
      .map((marker) => marker.time_ms)
      .filter((ms) => ms >= view.span[0] && ms <= view.span[1]);
    return times.length ? times.reduce((sum, ms) => sum + ms) / times.length : view.span[0] + length() / 2;
  }

  /**
   * @param {SVGElement} element
   * @param {PointerEvent} down
   * @param {(shiftMs: number) => void} follow
   */
  function drag(element, down, follow) {
    const ended = new AbortController();
    const { signal } = ended;
    element.setPointerCapture(down.pointerId);
    element.addEventListener(
      "pointermove",
      (event) => follow(scales.valueAt(pixelOf(event)) - scales.valueAt(pixelOf(down))),
      { signal },
    );
    element.addEventListener("lostpointercapture", () => ended.abort(), { signal });
  }

  /**
   * @param {DrawnMarker} drawn
   * @returns {Handle}
   */
  function addHandle(drawn) {
    const { name, movable } = drawn;
    const dot = svg("circle.dot", { r: movable ? 6 : 3 });
    const label = svg("text", { y: TROUGHS.includes(name) ? 21 : -12, "text-anchor": "middle" });
    /** @type {SVGElement} */
    const element = svg(
      `g.marker.${movable ? "movable" : ""}`,
      movable
        ? {
            tabindex: 0,
            role: "slider",
            "aria-label": `Marker ${name} of ${curve.locator}`,
            "aria-valuemin": whole[0],
            "aria-valuemax": whole[1],
          }
        : {},
      movable && svg("circle.reach", { r: FINGER_PX }),
      dot,
      label,
    );
    const marker = { ...drawn, element, dot, label };
    handles.append(element);
    if (!movable) return marker;
    element.addEventListener("pointerdown", (event) => {
      // Fingers are wide, so handles overlap: take the marker nearest to the touch.
      const distance = (/** @type {Handle} */ other) => {
        const { x, y, width: size } = other.dot.getBoundingClientRect();
        return Math.hypot(x + size / 2 - event.clientX, y + size / 2 - event.clientY);
      };
      const [taken] = markers
        .filter((other) => other.movable)
        .sort((one, other) => distance(one) - distance(other));
      const from = taken.time_ms;
      event.stopPropagation();
      drag(taken.element, event, (shift) => move(taken, clamp(from + shift, view.span[0], view.span[1])));
    });
    // `touch-action` does not apply inside an svg, and without this the page would scroll instead.
    element.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    element.addEventListener("keydown", (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction) return;
      event.preventDefault();
      move(marker, marker.time_ms + direction * step * (event.shiftKey ? 10 : 1));
      if (element.classList.contains("outside")) page(direction / 2);
    });
    return marker;
  }

  picture.addEventListener("pointerdown", (event) => {
    const [from, shown] = [view.span[0], length()];
    drag(picture, event, (shift) => show(from - shift, shown));
  });
  picture.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      zoom(event.deltaY < 0 ? 1.25 : 0.8, scales.valueAt(pixelOf(event)));
    },
    { passive: false },
  );
  const markers = given.map(addHandle);

  const amplify = (/** @type {number} */ gain) => {
    view.gain = clamp(gain, 1, 64);
    draw();
  };
  const tools = h(
    "div.tools",
    signButton("‹", "Earlier", () => page(-0.5)),
    signButton("›", "Later", () => page(0.5)),
    signButton("+", "Zoom in", () => zoom(2, interest())),
    signButton("−", "Zoom out", () => zoom(0.5, interest())),
    signButton("↕", "Double the gain", () => amplify(view.gain * 2)),
    signButton("↺", "Show the whole trace", () => {
      view.span = whole;
      amplify(1);
    }),
  );

  /**
   * Put a marker that was not found halfway between its neighbours, to be dragged from there.
   * @param {string} name
   * @param {string[]} order
   */
  function add(name, order) {
    const rank = (/** @type {Handle} */ other) => order.indexOf(other.name) - order.indexOf(name);
    const movable = markers.filter((other) => other.movable);
    const from =
      movable.findLast((other) => rank(other) < 0)?.time_ms ?? (fromFlash ? Math.max(start, 0) : start);
    const to = movable.find((other) => rank(other) > 0)?.time_ms ?? whole[1];
    const marker = addHandle({
      name,
      time_ms: points[indexAt((from + to) / 2)][0],
      movable: true,
      changed: true,
    });
    markers.push(marker);
    markers.sort((one, other) => rank(one) - rank(other));
    onMove(marker);
    draw();
    marker.element.focus();
  }

  const holder = h("div.chart", { style: { height: `${HEIGHT}px` } }, picture);
  return {
    tools,
    add,
    element: onWidth(holder, (/** @type {number} */ now) => {
      width = now;
      draw();
    }),
  };
}
