// Display filters of the kind an EEG machine has: causal, and 3 dB down at the frequency on the dial.
// They change what is drawn and nothing that was measured.

const NOTCH_Q = 15;
const SETTLING_TIME_CONSTANTS = 5;

// Each stage is [b0, b1, b2, a1, a2], by the bilinear transform.
const warped = (hz, rate) => Math.tan((Math.PI * hz) / rate);

function highPass(k) {
  return [1 / (1 + k), -1 / (1 + k), 0, (k - 1) / (1 + k), 0];
}

function secondOrder(numerator, k, damping) {
  const scale = 1 + damping + k * k;
  return [...numerator, 2 * (k * k - 1), 1 - damping + k * k].map((value) => value / scale);
}

const lowPass = (k) => secondOrder([k * k, 2 * k * k, k * k], k, Math.SQRT2 * k);
const notch = (k, width) => secondOrder([1 + k * k, 2 * (k * k - 1), 1 + k * k], k, width * (1 + k * k));

function levelFrom(values, first, count) {
  let [sum, at] = [0, first];
  while (at < first + count && Number.isFinite(values[at])) sum += values[at++];
  return sum / (at - first);
}

function run([b0, b1, b2, a1, a2], values, rate) {
  const gain = (b0 + b1 + b2) / (1 + a1 + a2);
  let x1 = NaN, x2 = 0, y1 = 0, y2 = 0;
  for (let at = 0; at < values.length; at++) {
    const x = values[at];
    // At the start and after a gap, begin as if the signal had stood at its first second's mean.
    // Its first sample would not do: one that lies on a peak would draw a slow wave that never was.
    if (Number.isNaN(x1)) {
      x1 = x2 = levelFrom(values, at, rate);
      y1 = y2 = gain * x1;
    }
    const y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = x;
    y2 = y1;
    values[at] = y1 = y;
  }
}

/** Return filtered samples. A frequency of 0, or one that the rate cannot hold, turns its filter off. */
export function filtered(samples, rate, { highPassHz, lowPassHz, notchHz }) {
  const values = Float64Array.from(samples);
  const usable = (hz) => hz > 0 && hz < rate / 2;
  if (usable(highPassHz)) run(highPass(warped(highPassHz, rate)), values, rate);
  if (usable(lowPassHz)) run(lowPass(warped(lowPassHz, rate)), values, rate);
  if (usable(notchHz)) run(notch(warped(notchHz, rate), warped(notchHz / NOTCH_Q, rate)), values, rate);
  return values;
}

/** How many seconds before a page the filters need, to have settled when it begins. */
export const leadIn = ({ highPassHz }) => Math.max(1, highPassHz && SETTLING_TIME_CONSTANTS / (2 * Math.PI * highPassHz));
