"""A trace as the markers see it: its samples, their outline, and its noise."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.erg import USUAL_FLASH_MS
from evoka_common.contracts.recording import Trace

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
# The deviation of a Gaussian that takes out spikes and oscillatory potentials, and leaves the waves.
OUTLINE_MS = 2.5
SHORTEST_BASELINE_MS = 10.0
# A shorter baseline misses the slow part of the noise, and its estimate is raised to allow for that.
FULL_BASELINE_MS = 50.0
# Of a normal distribution, in median absolute deviations.
DEVIATION_PER_MAD = 1.4826


@dataclass(frozen=True)
class Waves:
    times_ms: dict[str, float]
    """By the marker's name, in order."""
    size_uv: float
    """The response's size on the outline, which noise and drift add little to."""
    on_edge: frozenset[str] = frozenset()
    """The markers where the search ran out, rather than the trace turning. They are no waves."""


@dataclass(frozen=True)
class Curve:
    times_ms: Floats
    samples_uv: Floats
    outline_uv: Floats
    step_ms: float
    flash_ms: float
    """0, or where the flash usually falls in a trace that does not mark it."""
    marked: bool

    @classmethod
    def of(cls, trace: Trace, samples_uv: Floats | None = None) -> "Curve":
        samples = np.asarray(trace.samples_uv if samples_uv is None else samples_uv, float)
        marked = trace.time_origin == "flash"
        # Only flash recordings begin before their stimulus.
        lead_ms = 0 if trace.protocol in ("pattern", "flicker") else USUAL_FLASH_MS
        step_ms = 1000 / trace.rate_hz
        outline = smoothed(samples, OUTLINE_MS / step_ms)
        return cls(
            trace.times_ms, samples, outline, step_ms, 0 if marked else trace.start_ms + lead_ms, marked
        )

    def between(self, first_ms: float, last_ms: float) -> slice:
        """Return the samples within these times after the flash."""
        first, last = self.times_ms.searchsorted(
            (self.flash_ms + first_ms - 1e-6, self.flash_ms + last_ms + 1e-6)
        )
        return slice(int(first), int(last))

    def level_uv(self, time_ms: float) -> float:
        return float(np.interp(time_ms, self.times_ms, self.samples_uv))

    @property
    def before_flash_uv(self) -> Floats:
        return self.samples_uv[: self.times_ms.searchsorted(0) if self.marked else 0]

    def snap(self, index: int, sign: int, reach_ms: float, within: slice) -> int:
        """Move from a place on the outline to the highest (+1) or lowest (-1) sample near it."""
        reach = round(reach_ms / self.step_ms)
        first, last = max(index - reach, within.start), min(index + reach + 1, within.stop)
        return first + int((sign * self.samples_uv[first:last]).argmax())

    def noise_uv(self, smoothing_ms: float) -> float:
        """Return the RMS of the baseline about its trend or, without one, of what smoothing takes out."""
        baseline = self.before_flash_uv
        if len(baseline) * self.step_ms >= SHORTEST_BASELINE_MS and len(baseline) > 4:
            shortfall = max(FULL_BASELINE_MS / (len(baseline) * self.step_ms), 1)
            return float(detrended(baseline).std() * shortfall**0.25)
        return roughness(self.samples_uv, smoothing_ms / self.step_ms)


def roughness(samples: Floats, deviation: float) -> float:
    """Return the usual size, as an RMS, of what a Gaussian of this many samples smooths away."""
    rough = samples - smoothed(samples, deviation)
    # Smoothing also rounds off the waves; that part is slow, and a second pass takes it out.
    rough = rough - smoothed(rough, deviation)
    return DEVIATION_PER_MAD * median(np.abs(rough))


def smoothed(samples: Floats, deviation: float) -> Floats:
    kernel = _gaussian(deviation)
    edge = np.ones(len(kernel) // 2)
    return np.convolve(np.concatenate((samples[0] * edge, samples, samples[-1] * edge)), kernel, "valid")


@lru_cache(maxsize=16)
def _gaussian(deviation: float) -> Floats:
    reach = int(3 * deviation)
    kernel: Floats = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return kernel / float(kernel.sum())


def slope(samples: Floats) -> float:
    """Return the least-squares rise per sample."""
    steps = np.arange(len(samples)) - (len(samples) - 1) / 2
    return float(steps @ samples / (steps @ steps)) if len(samples) > 1 else 0.0


def detrended(samples: Floats) -> Floats:
    return samples - slope(samples) * np.arange(len(samples))


def crests(samples: Floats) -> Indices:
    """Return the local maxima; of a flat top, its first sample."""
    steps = samples[1:] - samples[:-1]
    moving = steps.nonzero()[0]
    rising = steps[moving] > 0
    tops: Indices = moving[:-1][rising[:-1] & ~rising[1:]] + 1
    return tops


def inside(indices: Indices, span: slice) -> Indices:
    within: Indices = indices[(indices >= span.start) & (indices < span.stop)]
    return within


def median(values: NDArray[np.floating]) -> float:
    """The same as `np.median`, whose checks take longer than a short trace's arithmetic."""
    half = len(values) // 2
    ordered = np.partition(values, half)
    return float(ordered[half] if len(values) % 2 else (ordered[half] + ordered[:half].max()) / 2)
