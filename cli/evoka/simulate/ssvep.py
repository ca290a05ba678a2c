"""Simulated steady-state responses, and the resting alpha that imitates them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evoka.simulate.edf import write_edf
from evoka.simulate.eeg_waves import pink_noise
from evoka_common.contracts.options import Options

Samples = NDArray[np.float64]

HARMONICS = ((1.0, 0.0), (0.45, 0.9), (0.2, 2.3))
"""Each one's relative size, and its phase in radians."""


def response(times_s: Samples, hz: float, amplitude_uv: float) -> Samples:
    """Return a response whose range is exactly `amplitude_uv`."""

    def shape(cycles: Samples) -> Samples:
        waves = [
            size * np.cos(2 * np.pi * n * cycles + phase) for n, (size, phase) in enumerate(HARMONICS, 1)
        ]
        return np.asarray(np.sum(waves, axis=0))

    return np.asarray(shape(hz * times_s) * amplitude_uv / np.ptp(shape(np.linspace(0, 1, 2000))))


def wander(count: int, memory: float, rng: np.random.Generator) -> Samples:
    """Return noise of unit variance that forgets its value over `memory` samples."""
    size = 1 << int(count + 8 * memory).bit_length()
    decay = np.exp(-1 / memory)
    gain = np.sqrt(1 - decay**2) / (1 - decay * np.exp(-2j * np.pi * np.fft.rfftfreq(size)))
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * gain)[:count]


def drifting_alpha(
    count: int,
    rate_hz: float,
    hz: float,
    rng: np.random.Generator,
    drift_hz: float = 0.3,
    memory_s: float = 1,
) -> Samples:
    """Return an arch-shaped rhythm of about unit range, whose frequency and strength wander."""
    frequency = hz + drift_hz * wander(count, memory_s * rate_hz, rng)
    phase = 2 * np.pi * (np.cumsum(frequency) / rate_hz + rng.random())
    strength = np.abs(1 + 0.3 * wander(count, rate_hz, rng))
    return np.asarray(strength * (np.sin(phase) + 0.15 * np.cos(2 * phase)) / 2)


def simulate_ssvep(
    hz: float = 10,
    amplitudes_uv: Sequence[float] = (10, 8),
    duration_s: float = 40,
    rate_hz: float = 256,
    noise_uv: float = 5,
    correlation: float = 0.5,
    alpha_uv: float = 0,
    alpha_hz: float = 10,
    seed: int = 0,
) -> dict[str, Samples]:
    """Return O1 and O2: a response, pink noise with this correlation between them, and shared alpha."""
    rng = np.random.default_rng(seed)
    count = round(duration_s * rate_hz)
    left, own = (pink_noise(count, rate_hz, noise_uv, rng) for _ in range(2))
    right = correlation * left + np.sqrt(1 - correlation**2) * own
    alpha = alpha_uv * drifting_alpha(count, rate_hz, alpha_hz, rng) if alpha_uv else 0
    wave = response(np.arange(count) / rate_hz + rng.random(), hz, 1)
    return {"O1": amplitudes_uv[0] * wave + left + alpha, "O2": amplitudes_uv[1] * wave + right + alpha}


def write_demo(folder: Path) -> list[tuple[Path, Options]]:
    # The stimulator runs a little fast, as real ones do.
    channels = simulate_ssvep(8.07, (12, 9), noise_uv=8, alpha_uv=15, seed=1)
    path = write_edf(folder / "simulated-ssvep.edf", channels, 256)
    return [(path, Options(stimulus_hz=8, age=34))]
