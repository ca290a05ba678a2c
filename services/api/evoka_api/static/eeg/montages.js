// Montages. A row is {label, channel, plus, minus, electrodes}: one recorded channel less the mean of others.

const DOUBLE_BANANA = [
  ["Fp1", "F7", "T3", "T5", "O1"],
  ["Fp2", "F8", "T4", "T6", "O2"],
  ["Fp1", "F3", "C3", "P3", "O1"],
  ["Fp2", "F4", "C4", "P4", "O2"],
  ["Fz", "Cz", "Pz"],
];
const FEWEST_TO_AVERAGE = 3;

const asRecorded = (channel) => ({ label: channel.name, channel, plus: channel.index, minus: [], sources: [channel.name] });

/** The largest set of scalp channels that can be subtracted from each other: one rate, unit and reference. */
function commonlyReferenced(channels) {
  const scalp = channels.filter((channel) => channel.kind === "eeg");
  const named = scalp.filter((channel) => channel.electrode);
  const groups = new Map();
  for (const channel of named.length ? named : scalp) {
    const key = JSON.stringify([channel.rate_hz, channel.unit, channel.reference]);
    groups.set(key, [...(groups.get(key) ?? []), channel]);
  }
  return [...groups.values()].sort((one, other) => other.length - one.length)[0] ?? [];
}

function average(channels) {
  const group = commonlyReferenced(channels).filter((channel) => !/^[AM][12]$/.test(channel.electrode));
  const minus = group.map((channel) => channel.index);
  if (group.length < FEWEST_TO_AVERAGE) return [];
  return group.map((channel) => ({ ...asRecorded(channel), label: `${channel.electrode ?? channel.name}–avg`, minus }));
}

function bipolar(channels, first, second) {
  const scalp = channels.filter((channel) => channel.kind === "eeg");
  const row = (plus, minus) => ({
    label: `${first}–${second}`,
    channel: plus ?? minus,
    plus: plus?.index ?? null,
    minus: minus ? [minus.index] : [],
    sources: [plus?.name, minus?.name],
  });
  const recorded = (one, other) => scalp.find((channel) => channel.electrode === one && channel.reference === other);
  if (recorded(first, second)) return row(recorded(first, second), null);
  if (recorded(second, first)) return row(null, recorded(second, first));
  for (const plus of scalp.filter((channel) => channel.electrode === first)) {
    const minus = recorded(second, plus.reference);
    if (minus && minus.rate_hz === plus.rate_hz && minus.unit === plus.unit) return row(plus, minus);
  }
  return null;
}

function doubleBanana(channels) {
  return DOUBLE_BANANA.flatMap((chain) => {
    const rows = chain.slice(1).map((second, at) => bipolar(channels, chain[at], second)).filter(Boolean);
    return rows.map((row, at) => ({ ...row, startsChain: at === 0 }));
  });
}

/** The rows of each montage that these channels allow. */
export function montagesOf(recorded) {
  const channels = recorded.map((channel, index) => ({ ...channel, index }));
  const beside = channels.filter((channel) => ["ecg", "eog", "emg"].includes(channel.kind)).map(asRecorded);
  const derived = (rows) => (rows.length ? [...rows, ...beside] : []);
  return {
    referential: channels.map(asRecorded),
    average: derived(average(channels)),
    "double-banana": derived(doubleBanana(channels)),
  };
}

/** The mean of the channels that have a value at each moment. */
function meanOf(parts, length) {
  const [sums, counts] = [new Float64Array(length), new Uint16Array(length)];
  for (const part of parts) {
    for (let at = 0; at < length; at++) {
      if (Number.isFinite(part[at])) {
        sums[at] += part[at];
        counts[at]++;
      }
    }
  }
  return sums.map((sum, at) => sum / counts[at]);
}

/** Each row's samples, given each recorded channel's over the same stretch. */
export function derive(rows, samples) {
  const means = new Map();
  return rows.map(({ channel, plus, minus }) => {
    const own = samples[channel.index];
    if (!minus.length) return own;
    if (!means.has(minus)) means.set(minus, meanOf(minus.map((index) => samples[index]), own.length));
    return means.get(minus).map((mean, at) => (plus == null ? 0 : own[at]) - mean);
  });
}
