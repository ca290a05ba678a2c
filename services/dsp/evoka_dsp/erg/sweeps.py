"""Single sweeps: which to keep, and the kept ones filtered for the decision."""

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.erg import SweepFilter, SweepFilters, SweepSignals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Trace
from evoka_dsp.erg.clipping import is_clipped
from evoka_dsp.erg.oscillator import filter_sweeps, pole_of, since_stimulus_ms

# A blink departs from the median sweep this many times further than the usual sweep does,
BLINK_FACTOR = 4.0
# and by this share of the response, so that quiet recordings keep their sweeps.
BLINK_SHARE = 0.25
USUAL_FLICKER_HZ = 30.0


def prepare_sweeps(trace: Trace, models: Models) -> SweepSignals | None:
    stored = next((model for model in models if model.kind == "sweep-filter"), None)
    if trace.sweeps_uv is None or not len(trace.sweeps_uv) or stored is None:
        return None
    sweeps = np.asarray(trace.sweeps_uv, float)
    times = trace.times_ms
    before = times < 0
    sweeps = sweeps - (sweeps[:, before] if before.any() else sweeps).mean(axis=1, keepdims=True)
    bad = find_artefacts(sweeps, trace.rate_hz)
    kept = sweeps[~bad]
    name, fitted = _filter_for(trace, models) or (stored.name, None)
    since_flash = since_stimulus_ms(trace)
    first, last, reference = 0, len(times), None
    if fitted:
        pole = pole_of(fitted)
        reference_ms = np.arange(len(fitted.reference_uv)) * (1000 / fitted.rate_hz)
        within = np.flatnonzero((since_flash >= 0) & (since_flash <= reference_ms[-1]))
        if len(within) > 2:
            first, last = int(within[0]), int(within[-1]) + 1
            reference = np.interp(since_flash[within], reference_ms, fitted.reference_uv)
    else:
        # Flicker has no single response to fit: the filter is tuned to the stimulus, with a quality of pi.
        hz = trace.stimulus_hz or USUAL_FLICKER_HZ
        pole = complex(-hz, 2 * np.pi * hz)
    return SweepSignals(
        rejected=np.flatnonzero(bad).tolist(),
        kept_uv=kept,
        window=(first, last),
        filtered=filter_sweeps(kept[:, first:last], pole, trace.rate_hz),
        reference_uv=reference,
        false_alarm_rate=SweepFilters.model_validate(stored.parameters).false_alarm_rate,
        model=name,
    )


def find_artefacts(sweeps_uv: NDArray[np.float64], rate_hz: float) -> NDArray[np.bool_]:
    """Mark the rows that are clipped, dead or hold a blink."""
    dead = np.ptp(sweeps_uv, axis=1) == 0
    bad: NDArray[np.bool_] = np.array([is_clipped(sweep, rate_hz) for sweep in sweeps_uv]) | (
        dead & ~dead.all()
    )
    # Of two sweeps that differ, nothing says which is wrong.
    if (~bad).sum() > 2:
        usual = np.median(sweeps_uv[~bad], axis=0)
        departure = np.ptp(sweeps_uv - usual, axis=1)
        bad |= departure > max(BLINK_FACTOR * np.median(departure[~bad]), BLINK_SHARE * np.ptp(usual))
    return bad


def _filter_for(trace: Trace, models: Models) -> tuple[str, SweepFilter] | None:
    protocol = "maximum" if trace.protocol == "other" else trace.protocol
    for model in models:
        if model.kind == "sweep-filter":
            for fitted in SweepFilters.model_validate(model.parameters).filters:
                if fitted.protocol == protocol:
                    return model.name, fitted
    return None
