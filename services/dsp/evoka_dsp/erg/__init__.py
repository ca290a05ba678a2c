"""The electroretinogram's signals."""

import numpy as np

from evoka_common.contracts.erg import FLASH_PROTOCOLS, Signals, TraceSignals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording, Trace
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import InputError
from evoka_dsp.erg.clipping import is_clipped
from evoka_dsp.erg.filters import extract_oscillations
from evoka_dsp.erg.scalogram import compute_scalogram
from evoka_dsp.erg.sweeps import prepare_sweeps

# Half a cycle of the fastest flicker in use, and enough samples to draw it.
SHORTEST_MS = 8.0
FEWEST_SAMPLES = 8
LONGEST_S = 60.0
# No eye gives a volt; float32 arithmetic overflows long after.
LARGEST_UV = 1e9


def process(study: StudyResult, recording: Recording, models: Models) -> Signals:
    if not recording.traces:
        raise InputError("no-traces", "it holds no ERG traces; choose another analysis.")
    return Signals(traces=[_process_trace(trace, models) for trace in recording.traces])


def _process_trace(trace: Trace, models: Models) -> TraceSignals:
    _check(trace)
    sweeps = prepare_sweeps(trace, models)
    average = None
    if sweeps and sweeps.rejected and len(sweeps.kept_uv):
        average = sweeps.kept_uv.mean(axis=0)
        trace = trace.model_copy(update={"samples_uv": average})
    return TraceSignals(
        average_uv=average,
        clipped=is_clipped(trace.samples_uv, trace.rate_hz),
        oscillations_uv=extract_oscillations(trace) if trace.protocol in ("maximum", "oscillatory") else None,
        scalogram=compute_scalogram(trace) if trace.protocol in FLASH_PROTOCOLS else None,
        sweeps=sweeps,
    )


def _check(trace: Trace) -> None:
    count = len(trace.samples_uv)
    if count < FEWEST_SAMPLES or not trace.rate_hz > 0 or 1000 * count / trace.rate_hz < SHORTEST_MS:
        message = f"{trace.locator} is too short for an ERG ({count} samples at {trace.rate_hz:g} Hz)"
        raise InputError("trace-too-short", f"{message}; export the whole trace, and check its time unit.")
    if trace.protocol != "other" and count > LONGEST_S * trace.rate_hz:
        message = f"{trace.locator} lasts {count / trace.rate_hz:.0f} s, too long for an ERG"
        raise InputError("trace-too-long", f"{message}; check its time unit, or choose another analysis.")
    for values in (trace.samples_uv, trace.sweeps_uv):
        if values is not None and not (np.abs(values) < LARGEST_UV).all():
            message = f"{trace.locator} has a missing or impossibly large value; export it again."
            raise InputError("not-a-number", message)
