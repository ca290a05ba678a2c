"""Cuts a signal into cycles of a fractional period, each resampled to the same phases."""

import math

import numpy as np

from evoka_common.contracts.ssvep import PHASES
from evoka_dsp.ssvep.cleaning import Cleaned, Floats, Sampled


def fold(cleaned: Cleaned, hz: float, origin_s: float) -> tuple[Floats, int]:
    """Return the usable cycles, shape (channels, cycles, PHASES), and how many others there were."""
    band = cleaned.band
    first, end = math.ceil(-origin_s * hz - 1e-6), int((band.values.shape[1] / band.rate_hz - origin_s) * hz)
    times_s = origin_s + (np.arange(first, end)[:, None] + np.arange(PHASES) / PHASES) / hz
    kept = cleaned.usable_at(times_s).all(axis=1)
    return _interpolate(band, times_s[kept]), int((~kept).sum())


def fundamental_trough_s(cleaned: Cleaned, hz: float) -> float:
    """Return a time at which the channels' joint fundamental is at its lowest."""
    wide = cleaned.wide
    times_s = np.arange(wide.values.shape[1]) / wide.rate_hz
    phasors = wide.values @ (np.exp(-2j * np.pi * hz * times_s) * cleaned.usable_at(times_s))
    # Channels in opposite phase, as unlike references can give, would cancel.
    joint = phasors @ np.where((phasors * phasors[0].conj()).real < 0, -1, 1)
    return float((0.5 - np.angle(joint) / (2 * np.pi)) % 1 / hz)


def _interpolate(signal: Sampled, times_s: Floats) -> Floats:
    """Lagrange's cubic through the four nearest samples."""
    position = np.clip(times_s * signal.rate_hz, 0, signal.values.shape[1] - 1)
    index = np.clip(position.astype(int), 1, signal.values.shape[1] - 3)
    x = position - index
    inner, outer = (x + 1) * (x - 2) / 2, x * (x - 1) / 6
    weights = (outer * (2 - x), inner * (x - 1), -inner * x, outer * (x + 1))
    values = np.zeros((len(signal.values), *times_s.shape))
    for shift, weight in enumerate(weights, start=-1):
        values += signal.values.take(index + shift, axis=1) * weight
    return values
