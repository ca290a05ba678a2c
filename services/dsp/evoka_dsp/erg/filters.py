"""Zero-phase filters for short traces."""

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.recording import Trace

# ISCEV's band for the oscillatory potentials.
OSCILLATORY_HZ = (75.0, 300.0)
# Of a Butterworth filter run forwards and backwards.
ORDER = 4


def band_pass(
    samples: NDArray[np.float64], rate_hz: float, low_hz: float, high_hz: float
) -> NDArray[np.float64]:
    """Keep a band; `low_hz` may be 0. The trace is continued by point reflection, to calm its ends."""
    line = np.linspace(samples[0], samples[-1], len(samples))
    bent = samples - line
    periodic = np.r_[bent, -bent[-2:0:-1]]
    hz = np.fft.rfftfreq(len(periodic), 1 / rate_hz)
    gain = 1 / (1 + (hz / high_hz) ** (2 * ORDER))
    if low_hz:
        gain *= 1 - 1 / (1 + (hz / low_hz) ** (2 * ORDER))
    kept: NDArray[np.float64] = np.fft.irfft(np.fft.rfft(periodic) * gain, len(periodic))[: len(samples)]
    return kept if low_hz else kept + line


def extract_oscillations(trace: Trace) -> NDArray[np.float64] | None:
    """Return the oscillatory potentials, or None if the trace is sampled too slowly to hold them."""
    if trace.rate_hz < 2 * OSCILLATORY_HZ[1]:
        return None
    samples = np.asarray(trace.samples_uv, float)
    band = band_pass(samples, trace.rate_hz, *OSCILLATORY_HZ)
    # Filtering a channel that the device has filtered already would shrink its peaks.
    filtered_already = trace.protocol == "oscillatory" and band.std() > 0.25 * samples.std()
    return samples if filtered_already else band
