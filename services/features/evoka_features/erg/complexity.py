"""Measures of a short signal's irregularity, each with the settings that are usual in its literature."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

from evoka_features.erg.curve import Floats

# Two stretches are alike within this share of the standard deviation.
TOLERANCE = 0.2
EMBEDDING = 3
HIGUCHI_LONGEST_STEP = 10
LYAPUNOV_STEPS = 6
# Points this close in time are neighbours for that reason alone.
THEILER_SAMPLES = 10


def _distances(samples: Floats, dimension: int) -> Floats:
    points = sliding_window_view(samples, dimension)
    distances: Floats = cdist(points, points, "chebyshev")
    return distances


def _slope(x: Floats, y: Floats) -> float:
    known = np.isfinite(y)
    return float(np.polyfit(x[known], y[known], 1)[0]) if known.sum() > 1 else np.nan


def _log(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


def approximate_entropy(samples: Floats) -> float:
    """Pincus (1991), with stretches of two samples."""
    alike = [(_distances(samples, length) <= TOLERANCE * samples.std()).mean(axis=1) for length in (2, 3)]
    return float(np.log(alike[0]).mean() - np.log(alike[1]).mean())


def higuchi_dimension(samples: Floats) -> float:
    """Higuchi (1988): 1 for a smooth curve, 2 for white noise."""
    steps = np.arange(1, HIGUCHI_LONGEST_STEP + 1)
    lengths = np.array([np.abs(samples[step:] - samples[:-step]).mean() / step**2 for step in steps])
    return -_slope(np.log(steps), _log(lengths))


def hurst_exponent(samples: Floats) -> float:
    """By the rescaled range, which reads a little over 0.5 for a short stretch of white noise."""
    sizes = np.unique(np.geomspace(16, len(samples), 8).astype(int))
    rescaled = []
    for size in sizes:
        pieces = samples[: len(samples) // size * size].reshape(-1, size)
        walks = np.cumsum(pieces - pieces.mean(axis=1, keepdims=True), axis=1)
        rescaled.append(np.ptp(walks, axis=1).mean() / max(pieces.std(axis=1).mean(), 1e-300))
    return _slope(np.log(sizes), _log(np.array(rescaled)))


def lyapunov_exponent(samples: Floats) -> float:
    """The largest, per sample, by how fast nearest neighbours part (Rosenstein and others, 1993)."""
    distances = _distances(samples, EMBEDDING)
    starts = np.arange(len(distances) - LYAPUNOV_STEPS)
    apart = np.abs(starts - starts[:, None]) > THEILER_SAMPLES
    nearest = np.where(apart, distances[np.ix_(starts, starts)], np.inf).argmin(axis=1)
    steps = np.arange(LYAPUNOV_STEPS)[:, None]
    gaps = distances[starts + steps, nearest + steps]
    gaps = gaps[:, (gaps > 0).all(axis=0)]
    return _slope(steps[:, 0].astype(float), np.log(gaps).mean(axis=1)) if gaps.size else np.nan


def recurrence(samples: Floats) -> tuple[float, float]:
    """Return the recurrence rate, and the share of recurrences that lie on diagonal lines."""
    recurs = _distances(samples, EMBEDDING) <= TOLERANCE * samples.std()
    np.fill_diagonal(recurs, False)
    padded = np.pad(recurs, 1)
    on_line = recurs & (padded[:-2, :-2] | padded[2:, 2:])
    count = int(recurs.sum())
    return count / (recurs.size - len(recurs)), int(on_line.sum()) / count if count else np.nan
