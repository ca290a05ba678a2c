"""A trace as a row for a trained classifier."""

import hashlib

import numpy as np

from evoka_common.contracts.erg import CLASSIC_MEASURES, FLASH_PROTOCOLS, SEGMENT_FEATURES, TraceMeasurements
from evoka_common.contracts.recording import Trace
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import Sample

MARKER_VALUES = ("amplitude_uv", "time_ms")
FEATURES: dict[str, list[str]] = {
    **{protocol: [*CLASSIC_MEASURES, *SEGMENT_FEATURES] for protocol in FLASH_PROTOCOLS},
    "flicker": [f"flicker_{value}" for value in (*MARKER_VALUES, "fundamental_uv", "phase_deg")],
    "oscillatory": ["op_sum_uv", *(f"op{n}_{value}" for n in (1, 2, 3, 4) for value in MARKER_VALUES)],
    "pattern": [*(f"{w}_{value}" for w in ("n35", "p50", "n95") for value in MARKER_VALUES), "n95_p50_ratio"],
    "other": [],
}


def training_row(study: StudyResult, trace: Trace, measured: TraceMeasurements) -> Sample:
    names = FEATURES[trace.protocol]
    found = measured.values() | measured.segment_values()
    if measured.response == "absent":
        # An imputed amplitude would make an extinguished response look like an average one.
        found |= {name: 0.0 for name in names if name.endswith("_uv")}
    elif "b" in measured.waves_not_found:
        found["b_amplitude_uv"] = 0.0
    elif found.get("p50_amplitude_uv") and "n95_amplitude_uv" in found:
        # No report prints a ratio to a P50 within the noise, but a model would impute an average one.
        found["n95_p50_ratio"] = found["n95_amplitude_uv"] / found["p50_amplitude_uv"]
    return Sample(
        locator=trace.locator,
        eye=trace.eye,
        scope=measured.scope(study.source.device, study.patient.species),
        rate_hz=trace.rate_hz,
        fingerprint=hashlib.sha256(np.asarray(trace.samples_uv, np.float32).tobytes()).hexdigest(),
        names=names,
        values=np.array([found.get(name, np.nan) for name in names], float),
    )
