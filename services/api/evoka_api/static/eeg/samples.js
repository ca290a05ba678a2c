// Fetches a long recording in blocks, keeps the last few, and reads ahead.

import { request, withQuery } from "../api.js";

const VALUES_PER_BLOCK = 400_000;
const LONGEST_BLOCK_S = 30;
const VALUES_KEPT = 24_000_000;

/** The answer holds, for each channel, its first sample's index, a count, and that many floats. */
function parse(buffer) {
  const parts = [];
  for (let at = 0; at < buffer.byteLength; ) {
    const [first, count] = new Uint32Array(buffer, at, 2);
    parts.push({ first, values: new Float32Array(buffer, at + 8, count) });
    at += 8 + 4 * count;
  }
  return parts;
}

/** Times here count from the recording's first sample. */
export function sampleSource(path, { channels, duration_s: duration }, signal) {
  const perSecond = channels.reduce((sum, channel) => sum + channel.rate_hz, 0);
  const blockS = Math.min(Math.max(Math.floor(VALUES_PER_BLOCK / perSecond), 1), LONGEST_BLOCK_S);
  const blocks = new Map();

  function block(number) {
    const address = withQuery(`${path}/samples`, { offset_s: number * blockS, duration_s: blockS });
    const loading = blocks.get(number) ?? request(address, { signal }).then((answer) => answer.arrayBuffer()).then(parse);
    loading.catch(() => blocks.delete(number));
    blocks.delete(number);
    blocks.set(number, loading);
    if (blocks.size * blockS * perSecond > VALUES_KEPT) blocks.delete(blocks.keys().next().value);
    return loading;
  }

  function covering(from, to) {
    const [first, last] = [Math.floor(Math.max(from, 0) / blockS), Math.ceil(Math.min(to, duration) / blockS)];
    return Array.from({ length: last - first }, (_, at) => block(first + at));
  }

  /** Each channel's samples from index floor(from × rate) on, NaN where the recording has none. */
  async function read(from, to) {
    const loaded = await Promise.all(covering(from - 1, to + 1));
    covering(to, to + Math.max(to - from, blockS));
    return channels.map(({ rate_hz: rate }, index) => {
      const start = Math.floor(from * rate);
      const samples = new Float32Array(Math.ceil(to * rate) - start + 1).fill(NaN);
      for (const { first, values } of loaded.map((parts) => parts[index])) {
        const piece = values.subarray(Math.max(start - first, 0), Math.max(start + samples.length - first, 0));
        if (piece.length) samples.set(piece, Math.max(first - start, 0));
      }
      return samples;
    });
  }

  return { read };
}
