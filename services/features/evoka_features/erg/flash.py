"""The a- and b-wave of a flash ERG."""

import numpy as np

from evoka_common.contracts.erg import Marker
from evoka_common.contracts.recording import Trace

LATEST_TROUGH_MS = {"flash": 45.0, "trace-start": 65.0}
LONGEST_RISE_MS = 60.0


def measure_flash_waves(trace: Trace) -> tuple[Marker, Marker] | None:
    """Return the a- and b-wave: the trough and later peak with the largest rise between them."""
    times, samples = trace.times_ms, trace.samples_uv
    falling = np.diff(samples) < 0
    troughs = np.flatnonzero(falling[:-1] & ~falling[1:]) + 1
    peaks = np.flatnonzero(~falling[:-1] & falling[1:]) + 1
    troughs = troughs[(times[troughs] > 0) & (times[troughs] <= LATEST_TROUGH_MS[trace.time_origin])]
    delay_ms = times[peaks] - times[troughs, None]
    rise = np.where(
        (delay_ms > 0) & (delay_ms <= LONGEST_RISE_MS), samples[peaks] - samples[troughs, None], 0
    )
    if not rise.any():
        return None
    row, column = np.unravel_index(rise.argmax(), rise.shape)
    trough, peak = troughs[row], peaks[column]
    if times[0] < 0:
        baseline = samples[times < 0].mean()
    else:
        earlier = peaks[peaks < trough]
        baseline = samples[earlier[-1] if len(earlier) else 0]
    # ISCEV measures the b-wave from the a-wave's trough, not from the baseline.
    return (
        Marker(amplitude_uv=max(baseline - samples[trough], 0), time_ms=times[trough]),
        Marker(amplitude_uv=samples[peak] - samples[trough], time_ms=times[peak]),
    )
