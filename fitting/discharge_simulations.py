"""Discharges and their mimics, added to real recordings. They teach the model, and count in no figure."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from evoka_common.scalp import mirror, position

Samples = NDArray[np.float64]
Rng = np.random.Generator

HEIGHTS_UV = (45, 300)


def drawn_discharge(rate_hz: float, electrodes: Sequence[str], rng: Rng) -> tuple[Samples, list[float]]:
    """Return a discharge or a short burst of them, shaped (electrodes, samples), and the apexes' times."""
    duration_s = rng.uniform(*((0.02, 0.07), (0.07, 0.2))[rng.integers(2)])
    rise_s = rng.uniform(0.25, 0.55) * duration_s
    slow_s, slow = rng.uniform(0.15, 0.4), rng.choice([0, rng.uniform(0.2, 1)])
    power, rounded = rng.uniform(0.9, 1.4), rng.random() < 0.4
    before, after = rng.uniform(0, 0.25) * (rng.random() < 0.3), rng.uniform(0, 0.6) * (rng.random() < 0.5)
    count = rng.integers(2, 5) if slow and rng.random() < 0.2 else 1
    apexes_s = [duration_s + rise_s + each * (duration_s + slow_s) for each in range(count)]

    def triangle(times: Samples) -> Samples:
        rising = np.interp(times, [-rise_s, 0, duration_s - rise_s], [0, 1, 0])
        return np.asarray(np.sin(np.pi / 2 * rising) ** 2 if rounded else rising**power)

    shape = np.zeros(round((apexes_s[-1] + 2 * duration_s + slow_s) * rate_hz))
    for apex_s in apexes_s:
        times = np.arange(len(shape)) / rate_hz - apex_s
        shape += triangle(times) - before * triangle(times + 0.7 * duration_s)
        shape -= after * triangle(times - 0.8 * duration_s)
        shape += slow * np.sin(np.pi * np.clip((times - duration_s + rise_s) / slow_s, 0, 1)) ** 2
    # Real discharges are no triangles: the model must not learn to ask for a corner.
    shape = gaussian_filter1d(shape, rng.uniform(0.001, 0.12) * duration_s * rate_hz)
    focus, kind = str(rng.choice(electrodes)), rng.random()
    field = _field(electrodes, focus, 0.01 if kind < 0.2 else rng.uniform(0.45, 1.0))
    if kind > 0.85:
        field = np.maximum(field, rng.uniform(0.6, 1) * _field(electrodes, mirror(focus), 0.8))
    height_uv = rng.choice([-1, 1]) * _between(*HEIGHTS_UV, rng)
    return np.outer(field, height_uv * shape / shape.max()), apexes_s


def drawn_mimic(rate_hz: float, electrodes: Sequence[str], rng: Rng) -> Samples:
    """Return a blink, a glance, an electrode's pop, muscle or a spindle, shaped (electrodes, samples)."""
    times, focus = np.arange(round(1.5 * rate_hz)) / rate_hz, str(rng.choice(electrodes))
    size_uv = rng.choice([-1, 1]) * _between(50, 600, rng)
    match rng.integers(6):
        case 0 | 1:
            duration_s, reach = _between(0.14, 0.5, rng), rng.uniform(0.45, 0.8)
            closing = np.interp(times, [0, rng.uniform(0.3, 0.5) * duration_s, duration_s], [0, 1, 0])
            shape = np.sin(np.pi / 2 * closing) ** 2
            field = np.maximum(*(rng.uniform(0.8, 1) * _field(electrodes, e, reach) for e in ("Fp1", "Fp2")))
        case 2:
            shape = np.clip(times / rng.uniform(0.03, 0.08), 0, 1) * np.clip((1.5 - times) / 1.2, 0, 1) / 2
            field = _field(electrodes, "F7", 0.6) - _field(electrodes, "F8", 0.6)
        case 3:
            shape, field = np.exp(-times / rng.uniform(0.08, 0.4)), _field(electrodes, focus, 0.01)
        case 4:
            noise = np.diff(rng.standard_normal(len(times) + 1))
            bell = np.sin(np.pi * np.clip(times / rng.uniform(0.2, 1.5), 0, 1))
            shape, field = noise * bell / 4, _field(electrodes, focus, rng.uniform(0.2, 0.7))
        case _:
            bell = np.sin(np.pi * np.clip(times / rng.uniform(0.5, 1.5), 0, 1)) ** 2
            shape = bell * np.sin(2 * np.pi * rng.uniform(8, 16) * times) / 5
            field = _field(electrodes, focus, rng.uniform(0.6, 1))
    return np.asarray(np.outer(field, size_uv * shape))


def _between(low: float, high: float, rng: Rng) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _field(electrodes: Sequence[str], focus: str, reach: float) -> Samples:
    distances = [math.dist(position(name) or (0, 0), position(focus) or (0, 0)) for name in electrodes]
    return np.asarray(np.exp(-((np.array(distances) / reach) ** 2)))
