"""A reference response as a damped oscillation, whose recursion is the filter for single sweeps."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.erg import FLASH_PROTOCOLS, USUAL_FLASH_MS, SweepFilter, SweepFilters
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.names import ErgProtocol
from evoka_common.contracts.recording import Trace

FREQUENCY_HZ = (2.0, 200.0)
DECAY_PER_S = (5.0, 400.0)
REFERENCE_RATE_HZ = 2000.0
REFERENCE_MS = (75.0, 150.0)


def since_stimulus_ms(trace: Trace) -> NDArray[np.float64]:
    """Return the samples' times from the stimulus, or from where it usually falls if it is not marked."""
    if trace.time_origin == "flash":
        return trace.times_ms
    return trace.times_ms - trace.start_ms - (0 if trace.protocol == "pattern" else USUAL_FLASH_MS)


def as_reference(trace: Trace) -> NDArray[np.float64] | None:
    """Return the response from its stimulus on, or None for a trace too short or of another kind."""
    times = since_stimulus_ms(trace)
    if trace.protocol not in (*FLASH_PROTOCOLS, "pattern") or times[-1] < REFERENCE_MS[0]:
        return None
    grid = np.arange(0, min(times[-1], REFERENCE_MS[1]), 1000 / REFERENCE_RATE_HZ)
    response: NDArray[np.float64] = np.interp(grid, times, trace.samples_uv)
    return response - float(response[0])


def fit_filter(protocol: ErgProtocol, reference_uv: NDArray[np.float64], rate_hz: float) -> SweepFilter:
    """Fit b1, b2 and the two starting values for the least RMS error, to a response that starts at its flash.

    The search is over the poles' frequency and decay, which keeps them stable; the rest is linear.
    """
    from scipy.optimize import least_squares

    seconds = np.arange(len(reference_uv)) / rate_hz

    def error(pole: NDArray[np.float64]) -> NDArray[np.float64]:
        wave = np.exp((2j * np.pi * pole[0] - pole[1]) * seconds)
        basis = np.c_[wave.real, wave.imag]
        left: NDArray[np.float64] = basis @ np.linalg.lstsq(basis, reference_uv)[0] - reference_uv
        return left

    starts = [np.array([hz, 30.0]) for hz in np.geomspace(3, 150, 40)]
    start = min(starts, key=lambda pole: float(error(pole).std()))
    best = least_squares(error, start, bounds=tuple(zip(FREQUENCY_HZ, DECAY_PER_S, strict=True)))
    b1, b2 = recursion(complex(-best.x[1], 2 * np.pi * best.x[0]), rate_hz)
    first, second = (reference_uv + best.fun)[:2]
    return SweepFilter(
        protocol=protocol,
        rate_hz=rate_hz,
        b1=b1,
        b2=b2,
        start=(first, second),
        rms_error_uv=np.sqrt(np.mean(best.fun**2)),
        reference_uv=reference_uv.round(3).tolist(),
    )


def fit_filters(name: str, responses: Mapping[ErgProtocol, Sequence[NDArray[np.float64]]]) -> StoredModel:
    """Fit a filter to the mean of each protocol's healthy responses, as `as_reference` gives them."""
    filters = [
        fit_filter(protocol, np.mean([row[: min(map(len, rows))] for row in rows], axis=0), REFERENCE_RATE_HZ)
        for protocol, rows in responses.items()
    ]
    return StoredModel(
        name=name,
        kind="sweep-filter",
        analysis="erg",
        parameters=SweepFilters(filters=filters).model_dump(mode="json"),
        card={
            "validated": False,
            "evaluation": None,
            "traces": {protocol: len(rows) for protocol, rows in responses.items()},
            "rms_error_uv": {fitted.protocol: fitted.rms_error_uv for fitted in filters},
        },
    )


def pole_of(fitted: SweepFilter) -> complex:
    """Return the filter's pole in continuous time, which holds at any sampling rate."""
    roots = np.roots([1, fitted.b1, fitted.b2]).astype(complex)
    return complex(np.log(roots[np.abs(roots).argmax()]) * fitted.rate_hz)


def recursion(pole: complex, rate_hz: float) -> tuple[float, float]:
    """Return b1 and b2."""
    sampled = np.exp(pole / rate_hz)
    return float(-2 * sampled.real), float(abs(sampled) ** 2)


def filter_sweeps(sweeps_uv: NDArray[np.float64], pole: complex, rate_hz: float) -> NDArray[np.float64]:
    """Pass each row, less its mean, through the recursion."""
    from scipy.signal import lfilter

    centred = sweeps_uv - sweeps_uv.mean(axis=-1, keepdims=True)
    filtered: NDArray[np.float64] = lfilter([1], [1, *recursion(pole, rate_hz)], centred)
    return filtered
