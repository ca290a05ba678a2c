// The parts of an ERG study that its scripts read.

import type { AssessedStudy } from "../contracts.js";

export interface Marker {
  amplitude_uv: number | null;
  time_ms: number;
  corrected?: boolean;
  automatic?: Marker | null;
}

export interface Phnr {
  amplitude_uv: number | null;
  time_ms: number | null;
  from_b_uv: number | null;
  at_72_ms_uv: number | null;
}

/** A marker of the device's that differs from Evoka's. */
export interface DevicePoint {
  name: string;
  time_ms: number;
  level_uv: number;
}

export interface Trace {
  locator: string;
  protocol: string;
  eye: string | null;
  time_origin: "flash" | "trace-start";
  flash_cd_s_m2: number | null;
  flash_td_s: number | null;
  adaptation: string | null;
  stimulus_hz: number | null;
  response: "present" | "absent" | "unmeasured";
  faults: string[];
  baseline_uv: number | null;
  a: Marker | null;
  b: Marker | null;
  b_a_ratio: number | null;
  phnr: Phnr | null;
  flicker: (Marker & { fundamental_uv: number }) | null;
  oscillatory: { peaks: Marker[]; sum_uv: number } | null;
  pattern: {
    n35: Marker | null;
    p50: Marker | null;
    n95: Marker | null;
    n95_p50_ratio: number | null;
  } | null;
  device_markers: { name: string; amplitude_uv: number | null; time_ms: number | null }[];
  device_points: DevicePoint[];
  sweeps: { count: number; rejected: number; detected: boolean | null; p_value: number | null } | null;
}

export interface EyeDifference {
  right_locator: string;
  measure: string;
  right: number;
  left: number;
  asymmetry: number | null;
}

export interface Correction {
  locator: string;
  marker: string;
  /** Null restores the automatic marker. */
  time_ms: number | null;
}

export type ErgStudy = AssessedStudy & {
  measurements: { traces: Trace[]; eyes: EyeDifference[] };
  review: { markers: Correction[]; signed_at: string | null } | null;
};

export interface Curve {
  locator: string;
  samples_uv: number[];
  start_ms: number;
  rate_hz: number;
  /** The markers that a clinician may place, in the order of their waves. */
  markers: string[];
  has_scalogram: boolean;
  as_recorded: boolean;
}

export interface Value {
  key: string;
  value?: number | null;
  /** What a correction replaced. */
  automatic?: number | null;
  device?: number | null;
}

export interface DrawnMarker {
  name: string;
  time_ms: number;
  automatic_ms?: number | null;
  changed?: boolean;
  movable?: boolean;
}

/** How far a plot is zoomed. It is the caller's to keep. */
export interface View {
  span?: number[];
  gain?: number;
}

export interface Context {
  path: string;
  signal: AbortSignal;
  memory: { markersPending?: boolean; [trace: number]: View };
  editable: boolean;
  submit: (changes: { markers: Correction[] }) => Promise<unknown>;
}
