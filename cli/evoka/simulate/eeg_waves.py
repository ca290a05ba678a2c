"""Simulated EEG: waves with known boundaries, a waking head, discharges and a seizure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evoka.simulate.edf import write_edf
from evoka_common.contracts.options import Options

Samples = NDArray[np.float64]

# For each band, the frequencies in Hz and the heights in µV that its runs are drawn from.
RUNS = {
    "delta": ((1.5, 3.5), (60, 150)),
    "theta": ((4.5, 7.2), (40, 80)),
    "alpha": ((8.8, 12.0), (30, 70)),
    "beta": ((15.0, 27.0), (12, 25)),
}
# Each electrode's share of the occipital alpha rhythm.
ALPHA_FIELD = {
    "Fp1": 0.25, "Fp2": 0.25, "F7": 0.3, "F3": 0.35, "Fz": 0.35, "F4": 0.35, "F8": 0.3,
    "T3": 0.45, "C3": 0.5, "Cz": 0.5, "C4": 0.5, "T4": 0.45,
    "T5": 0.7, "P3": 0.8, "Pz": 0.8, "P4": 0.8, "T6": 0.7, "O1": 1.0, "O2": 1.0,
}  # fmt: skip
LEFT_TEMPORAL = {"T3": 1.0, "F7": 0.7, "T5": 0.55, "C3": 0.35}
BLINK_FIELD = {"Fp1": 1.0, "Fp2": 1.0, "F7": 0.4, "F8": 0.4, "F3": 0.35, "F4": 0.35, "Fz": 0.3}


@dataclass(frozen=True)
class KnownWaves:
    samples_uv: Samples
    boundaries_s: Samples
    bands: NDArray[np.str_]
    """The band of the wave after each boundary but the last."""


def pink_noise(count: int, rate_hz: float, rms_uv: float, rng: np.random.Generator) -> Samples:
    """Return noise whose power falls as 1/f from 0.5 Hz up."""
    frequencies = np.fft.rfftfreq(count, 1 / rate_hz)
    gains = (frequencies >= 0.5) / np.sqrt(np.maximum(frequencies, 0.5))
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * gains, count)
    return np.asarray(noise * rms_uv / noise.std())


def simulate_waves(
    duration_s: float,
    noise_uv: float,
    rate_hz: float = 256,
    bands: Sequence[str] = tuple(RUNS),
    seed: int = 0,
) -> KnownWaves:
    """Return runs of 2 s to 5 s in random bands. Every wave has its own length, height and skew."""
    rng = np.random.default_rng(seed)
    knots, levels, names = [0.0], [], []
    while knots[-1] < duration_s:
        band = bands[int(rng.integers(len(bands)))]
        frequency, height = (rng.uniform(*limits) for limits in RUNS[band])
        for _ in range(round(rng.uniform(2, 5) * frequency)):
            length = rng.uniform(0.9, 1.1) / frequency
            knots += [knots[-1] + rng.uniform(0.42, 0.58) * length, knots[-1] + length]
            levels += [-height / 2 * rng.uniform(0.8, 1.2), height / 2 * rng.uniform(0.8, 1.2)]
            names.append(band)
    levels.append(levels[-2])
    times = np.arange(round(duration_s * rate_hz)) / rate_hz
    position = np.interp(times, knots, np.arange(len(knots)))
    eased = np.floor(position) + np.sin(np.pi / 2 * (position % 1)) ** 2
    samples = np.interp(eased, np.arange(len(knots)), levels) + pink_noise(len(times), rate_hz, noise_uv, rng)
    boundaries = np.array(knots[::2])
    boundaries = boundaries[boundaries < duration_s]
    return KnownWaves(samples, boundaries, np.array(names[: len(boundaries) - 1]))


def simulate_rhythm(
    count: int, rate_hz: float, frequency_hz: float, height_uv: float, rng: np.random.Generator
) -> Samples:
    """Return a rhythm that waxes and wanes around this height, from trough to peak."""
    times = np.arange(count) / rate_hz
    knots = np.arange(0, times[-1] + 1, 0.7)
    frequency = np.interp(times, knots, frequency_hz * rng.uniform(0.95, 1.05, len(knots)))
    envelope = np.interp(times, knots, rng.uniform(0.5, 1.5, len(knots)))
    return np.asarray(height_uv / 2 * envelope * np.sin(2 * np.pi * np.cumsum(frequency) / rate_hz))


def simulate_head(
    duration_s: float = 60,
    rate_hz: float = 256,
    rhythm_hz: float = 10,
    rhythm_uv: float = 50,
    noise_uv: float = 5,
    seed: int = 0,
) -> dict[str, Samples]:
    """Return the 19 electrodes of a waking adult with closed eyes."""
    rng, count = np.random.default_rng(seed), round(duration_s * rate_hz)
    rhythm = simulate_rhythm(count, rate_hz, rhythm_hz, rhythm_uv, rng)
    return {
        name: gain * rhythm + pink_noise(count, rate_hz, noise_uv, rng) for name, gain in ALPHA_FIELD.items()
    }


def discharge(
    rate_hz: float, duration_ms: float, height_uv: float, rise_share: float = 0.35, slow_share: float = 0.5
) -> Samples:
    """Return a triangle, negative for a negative height, and a slow wave of 300 ms after it."""
    times_ms = np.arange(0, duration_ms + 300, 1000 / rate_hz)
    point = np.interp(times_ms, [0, rise_share * duration_ms, duration_ms], [0, 1, 0])
    slow = np.sin(np.pi * np.clip((times_ms - duration_ms) / 300, 0, 1)) ** 2
    return np.asarray(height_uv * (point + slow_share * slow))


def seizure(
    rate_hz: float,
    duration_s: float = 25,
    hz: tuple[float, float] = (7, 3),
    uv: tuple[float, float] = (80, 250),
) -> Samples:
    """Return a sharp-edged rhythm that goes from the first frequency and height to the second."""
    count = round(duration_s * rate_hz)
    phase = 2 * np.pi * np.cumsum(np.linspace(*hz, count)) / rate_hz
    return np.asarray(np.linspace(*uv, count) / 2 * (np.sin(phase) + 0.25 * np.sin(2 * phase)))


def blink(rate_hz: float, height_uv: float = 150, duration_s: float = 0.4) -> Samples:
    return np.asarray(height_uv * np.hanning(round(duration_s * rate_hz)))


def insert(
    head: Mapping[str, Samples], rate_hz: float, at_s: float, shape: Samples, field: Mapping[str, float]
) -> None:
    """Add a shape to each electrode of the field, by its gain."""
    first = round(at_s * rate_hz)
    for name, gain in field.items():
        head[name][first : first + len(shape)] += gain * shape


def write_demo(folder: Path) -> list[tuple[Path, Options]]:
    rate = 256
    healthy, epileptic = simulate_head(60, rate, seed=1), simulate_head(120, rate, 9.5, seed=2)
    for at_s in (7.2, 21.5, 44.0):
        insert(healthy, rate, at_s, blink(rate), BLINK_FIELD)
    for at_s, duration_ms in ((12.3, 55), (31.8, 130), (47.1, 60), (58.6, 50)):
        insert(epileptic, rate, at_s, discharge(rate, duration_ms, -130), LEFT_TEMPORAL)
    insert(epileptic, rate, 80, seizure(rate), LEFT_TEMPORAL)
    return [
        (write_edf(folder / f"simulated-eeg-{name}.edf", head, rate), Options(age=30))
        for name, head in (("healthy", healthy), ("seizure", epileptic))
    ]
