"""Turns the times of a trace's waves into markers, with a clinician's corrections and bootstrap intervals."""

from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np

from evoka_common.contracts.erg import FLASH_PROTOCOLS, Interval, Marker
from evoka_common.contracts.names import ErgProtocol
from evoka_features.erg.curve import Curve, Floats, Waves
from evoka_features.erg.flash import baseline_uv, find_flash_waves
from evoka_features.erg.pattern import find_pattern_waves

# In order, with -1 for a trough and 1 for a peak.
FLASH_WAVES = {"a": -1, "b": 1}
PATTERN_WAVES = {"N35": -1, "P50": 1, "N95": -1}
RESAMPLES = 200
FEWEST_TO_RESAMPLE = 3

Sizes = Mapping[str, tuple[float | None, float]]
"""Amplitude and time, by marker."""


def waves_of(protocol: ErgProtocol) -> dict[str, int]:
    return FLASH_WAVES if protocol in FLASH_PROTOCOLS else PATTERN_WAVES if protocol == "pattern" else {}


def find_waves(curve: Curve, protocol: ErgProtocol) -> Waves | None:
    return find_pattern_waves(curve) if protocol == "pattern" else find_flash_waves(curve, protocol)


def sizes_at(curve: Curve, protocol: ErgProtocol, times_ms: Mapping[str, float]) -> Sizes:
    """Measure each wave from the one before it, as ISCEV does, and the first from the baseline."""
    sizes: dict[str, tuple[float | None, float]] = {}
    before: float | None = None
    for index, (name, sign) in enumerate(waves_of(protocol).items()):
        if name not in times_ms:
            # With no trough, the peak is measured from the baseline.
            before = baseline_uv(curve, curve.flash_ms) if index == 0 else None
            continue
        level = curve.level_uv(times_ms[name])
        if index == 0:
            before = baseline_uv(curve, times_ms[name])
        size = None if before is None else sign * (level - before)
        # A trough above its baseline has no size. A peak below its trough is a wave that is not there.
        sizes[name] = (None if size is None or (size <= 0 and index == 0) else max(size, 0), times_ms[name])
        before = level
    return sizes


def place_markers(
    curve: Curve, protocol: ErgProtocol, found: Mapping[str, float], corrections: Mapping[str, float]
) -> dict[str, Marker]:
    """Put the clinician's times in place of those found. A found marker that they overtake is dropped."""
    automatic = {
        n: Marker(amplitude_uv=a, time_ms=t) for n, (a, t) in sizes_at(curve, protocol, found).items()
    }
    if not corrections:
        return automatic
    order = list(waves_of(protocol))
    times = {
        name: time
        for name, time in found.items()
        if all(
            (time - moved) * (order.index(name) - order.index(other)) > 0
            for other, moved in corrections.items()
        )
    }
    markers = {}
    for name, (amplitude, time) in sizes_at(curve, protocol, {**times, **corrections}).items():
        marker = Marker(amplitude_uv=amplitude, time_ms=time, corrected=name in corrections)
        was = automatic.get(name)
        markers[name] = marker if marker == was else marker.model_copy(update={"automatic": was})
    return markers


def can_place(curve: Curve, protocol: ErgProtocol, corrections: Mapping[str, float]) -> bool:
    """Say whether these are the protocol's markers, on the trace and in order."""
    times = [corrections[name] for name in waves_of(protocol) if name in corrections]
    on_trace = all(curve.times_ms[0] - 1e-6 <= time <= curve.times_ms[-1] + 1e-6 for time in times)
    return len(times) == len(corrections) and on_trace and all(one < two for one, two in pairwise(times))


def bootstrap(sweeps_uv: Floats, measure: Callable[[Floats], Sizes]) -> dict[str, dict[str, Interval]]:
    """Return each marker's 95% intervals, by measuring the means of resampled sweeps."""
    count = len(sweeps_uv)
    if count < FEWEST_TO_RESAMPLE:
        return {}
    # Drawing one sweep fewer undoes the bootstrap's too small variance, which matters for a handful.
    draws = np.random.default_rng(0).multinomial(count - 1, np.full(count, 1 / count), RESAMPLES)
    distinct, which = np.unique(draws, axis=0, return_inverse=True)
    measured = [measure(weights @ sweeps_uv / (count - 1)) for weights in distinct]
    intervals: dict[str, dict[str, Interval]] = {}
    for name in dict.fromkeys(name for sizes in measured for name in sizes):
        pairs = [measured[index][name] for index in which.ravel() if name in measured[index]]
        low, high = np.percentile([(size or 0, time) for size, time in pairs], (2.5, 97.5), axis=0).tolist()
        intervals[name] = {"amplitude_ci_uv": (low[0], high[0]), "time_ci_ms": (low[1], high[1])}
    return intervals
