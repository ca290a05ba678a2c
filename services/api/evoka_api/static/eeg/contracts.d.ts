// What the EEG's scripts read of the API's answers, and what they hand to each other.

import type { AssessedStudy } from "../contracts.js";

export interface Span {
  start_s: number;
  end_s: number;
}

type Laterality = "left" | "right" | "both";

export interface Transient extends Span {
  kind: string;
  channel: string;
  channels: string[];
  amplitude_uv: number | null;
  criteria: string[];
  start_hz: number | null;
  end_hz: number | null;
  evolves_in: string[];
  side?: Laterality | null;
  onset_side?: Laterality | null;
  onset_area?: string | null;
  certainty?: string | null;
  provoked_by?: string | null;
}

export interface Pattern extends Span {
  kind: string;
  channels: string[];
  electrodes: string[];
  frequency_hz: number | null;
  amplitude_uv: number | null;
  time_share: number | null;
}

export interface Stretch extends Span {
  kind: string;
  marked: boolean;
  end_assumed: boolean;
  flash_hz: number | null;
}

export interface ChannelMeasurements {
  name: string;
  time_share: Record<string, number | null>;
  clean_s: number;
  recorded_s: number;
}

/** What release 0.1.0 did not measure is null or absent. */
export interface Measurements {
  channels: ChannelMeasurements[];
  transients: Transient[];
  transient_counts: Record<string, number>;
  patterns?: Pattern[] | null;
  stretches?: Stretch[];
  wave_counts?: Record<string, Record<string, number>> | null;
  background?: {
    rest_s: number;
    rhythm: { frequency_hz: number; amplitude_uv: number | null } | null;
    theta_alpha_ratio: number | null;
  } | null;
  dominant_rhythm: {
    band: string;
    frequency_hz: number;
    amplitude_uv: number | null;
    asymmetry: number | null;
    channels: string[];
  } | null;
}

export type WavesStudy = AssessedStudy & { measurements: Measurements };

export interface Channel {
  name: string;
  kind: string;
  rate_hz: number;
  unit: string | null;
}

export interface Layout {
  start_s: number;
  duration_s: number;
  channels: Channel[];
  events: { text: string; start_s: number; duration_s: number | null }[];
  gaps: Span[];
}

export interface Trend {
  rows: { side: "left" | "right" | null; channels: string[]; levels: string }[];
  frequencies: number;
  columns: number;
  step_s: number;
  low_hz: number;
  high_hz: number;
  low_db: number;
  high_db: number;
  unit: string | null;
}

export interface WaveWindow {
  steps_per_s: number;
  kinds: string[];
  grades: (string | null)[];
  channels: {
    channel: number;
    first: number;
    start: number[];
    steps: number[];
    kind: number[];
    grade: number[];
  }[];
}

export interface FeatureReading {
  feature: string;
  value: number | null;
  low: number | null;
  high: number | null;
  broken: boolean;
  far: boolean;
}

export interface WaveReading {
  duration_ms: number;
  kind: string;
  band: string;
  grade: string | null;
  artefact: string | null;
  reasons: string[];
  features: FeatureReading[];
  intervals_unfit: "artefact" | "off-scalp" | "age" | "sleep" | "species" | null;
}

/** From here on, times count from the start of the file. */
export interface Wave extends Span {
  channel: number;
  number: number;
  kind: string;
  grade: string | null;
}

export interface Mark extends Span {
  kind: "transient" | "pattern" | "stretch" | "gap" | "event";
  text: string;
  colour: string;
  /** What the legend calls marks of this colour. */
  group: string;
  channel?: string;
}

/** A montage's row: one recorded channel, less the mean of others. */
export interface MontageRow {
  label: string;
  channel: Channel & { index: number };
  plus: number | null;
  minus: number[];
  sources: (string | undefined)[];
  startsChain?: boolean;
}

export type Samples = Float32Array | Float64Array;

export interface Row extends MontageRow {
  values: Samples;
  start_s: number;
  calibrated: boolean;
}

/** A page as it was drawn. */
export interface Sheet {
  pen: CanvasRenderingContext2D;
  left: number;
  right: number;
  top: number;
  bottom: number;
  pitch: number;
  x: (second: number) => number;
  secondAt: (x: number) => number;
  rows: (Row & { centre: number; y: (second: number) => number })[];
}

export interface View {
  montage: "referential" | "average" | "double-banana";
  waves: "kind" | "grade" | "off";
  from: number;
  seconds: number;
  highPassHz: number;
  lowPassHz: number;
  notchHz: number;
  uvPerMm?: number;
}

export interface Context {
  path: string;
  signal: AbortSignal;
  memory: { eeg?: View };
}
