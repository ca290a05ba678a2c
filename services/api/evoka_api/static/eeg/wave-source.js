// Fetches the waves of a long recording in blocks, keeps the last few, and reads ahead.

/** @import { Layout, Wave, WaveWindow } from "./contracts.js" */

import { get, withQuery } from "../api.js";

const BLOCK_S = 30;
const BLOCKS_KEPT = 12;

/** @param {string} path @param {Layout} layout @param {AbortSignal} signal */
export function waveSource(path, { start_s: start, duration_s: duration }, signal) {
  /** @type {Map<number, Promise<WaveWindow>>} */
  const blocks = new Map();

  /** @param {number} number */
  function block(number) {
    const address = withQuery(`${path}/waves`, { offset_s: number * BLOCK_S, duration_s: BLOCK_S });
    const loading = blocks.get(number) ?? get(address, signal);
    loading.catch(() => blocks.delete(number));
    blocks.delete(number);
    blocks.set(number, loading);
    if (blocks.size > BLOCKS_KEPT) blocks.delete([...blocks.keys()][0]);
    return loading;
  }

  /** @param {number} from @param {number} to */
  function covering(from, to) {
    const first = Math.floor((from - start) / BLOCK_S);
    const last = Math.ceil(Math.min(to - start, duration) / BLOCK_S);
    return Array.from({ length: last - first }, (_, at) => block(first + at));
  }

  /** The waves that reach into a stretch, by the channel's place. @param {number} from @param {number} to */
  async function read(from, to) {
    /** @type {WaveWindow[]} */
    const windows = await Promise.all(covering(from, to));
    covering(to, to + (to - from));
    /** @type {Map<number, Wave[]>} */
    const waves = new Map();
    for (const { channels, kinds, grades, steps_per_s: rate } of windows) {
      for (const { channel, first, start: starts, steps, kind, grade } of channels) {
        const own = waves.get(channel) ?? [];
        waves.set(channel, own);
        starts.forEach((step, at) => {
          const span = { start_s: start + step / rate, end_s: start + (step + steps[at]) / rate };
          // A wave that spans the end of a block comes with both.
          if (span.end_s <= from || span.start_s >= to || own.at(-1)?.number === first + at) return;
          own.push({ ...span, channel, number: first + at, kind: kinds[kind[at]], grade: grades[grade[at]] });
        });
      }
    }
    return waves;
  }

  return { read };
}
