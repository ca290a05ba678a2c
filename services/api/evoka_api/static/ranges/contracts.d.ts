// The parts of the API's answers that the pages for ranges read.

import type { AssessedStudy, Notice, Verdict } from "../contracts.js";

export interface Step {
  protocol: string;
  time_origin: "flash" | "trace-start";
  adaptation: "dark" | "light" | null;
  flash_cd_s_m2: number | null;
  flash_td_s: number | null;
  stimulus_hz: number | null;
  electrode: string | null;
  flicker: { stimulus_hz: number } | null;
}

/** The study that led to the page. */
export type Example = AssessedStudy & {
  patient: { age_years: number | null };
  measurements: {
    traces?: Step[];
    stimulus_hz?: number;
    channels?: { name: string; reference?: string | null }[];
    pairs?: Record<string, unknown>;
    reference?: string | null;
  };
};

export interface Limit {
  applies_to: string;
  value: string;
  low: number | null;
  high: number | null;
  fails_beyond: number | null;
  unit: string;
  people: number | null;
  outside?: number;
  standing?: "verified" | "rejected" | "too-few";
}

export interface RangesCard {
  name: string;
  version: number;
  analysis: string;
  warnings: string[];
  origin?: "studies" | "table";
  verified?: boolean | null;
  own_people?: { normal: number; flagged: number; not_judged: number };
  limits?: Limit[];
}

export interface Tried {
  study_id: string;
  verdict: Verdict;
  present_verdict: Verdict | null;
  compared: boolean;
  findings: Notice[];
  patient: { id: string | null; name: string | null };
  study_date: string;
}

export interface Preview {
  card: RangesCard;
  active: boolean;
  healthy: Tried[];
  waiting: Tried[];
  waiting_count: number;
}

export interface ListedModel {
  name: string;
  version: number;
  kind: string;
  analysis: string;
  built_in: boolean;
  active: boolean;
  created_at: string | null;
  card: RangesCard;
}
