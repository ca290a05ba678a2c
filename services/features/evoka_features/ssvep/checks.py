"""Tests of the model behind the features: at each phase, the cycles' values are normal and stationary.

Each takes shape (series, cycles) and returns a p-value per series. They are written out because
scipy.stats would nearly double the analysis's time; the tests hold them to its answers.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evoka_common.contracts.ssvep import ModelChecks

Floats = NDArray[np.float64]

LEVEL = 0.05
FEWEST_FOR_NORMALITY = 20
MOST_FOR_SHAPIRO = 5000
"""The end of the range that Royston's approximation was fitted to."""


def check_model(cycles: Floats) -> ModelChecks:
    """`cycles` has shape (cycles, phases)."""
    series = np.ascontiguousarray(cycles.T)
    count = series.shape[1]
    series = series[series.std(axis=1) > 0]

    def passing(p_values: Floats) -> float | None:
        return float(np.mean(p_values >= LEVEL)) if p_values.size else None

    enough = count >= FEWEST_FOR_NORMALITY
    ordered = np.sort(series, axis=1)
    scores = (ordered - ordered.mean(axis=1, keepdims=True)) / ordered.std(axis=1, keepdims=True)
    halves = series[:, : count // 2], series[:, count // 2 :]
    with np.errstate(divide="ignore", invalid="ignore"):
        return ModelChecks(
            chi_squared=passing(chi_squared(scores)) if enough else None,
            shapiro_wilk=passing(shapiro_wilk(scores)) if enough and count <= MOST_FOR_SHAPIRO else None,
            dagostino=passing(dagostino(scores)) if enough else None,
            welch_t=passing(welch_t(*halves)),
            fisher_f=passing(fisher_f(*halves)),
        )


def chi_squared(scores: Floats) -> Floats:
    """Pearson's test on sorted standard scores, in equally likely bins: Moore's number, of five at least."""
    count = scores.shape[1]
    bins = min(round(2 * count**0.4), count // 5)
    edges = special.ndtri(np.arange(bins + 1) / bins)
    observed = np.diff(np.reshape([row.searchsorted(edges) for row in scores], (-1, bins + 1)))
    p_values: Floats = special.chdtrc(bins - 3, ((observed - count / bins) ** 2).sum(axis=1) * bins / count)
    return p_values


def shapiro_wilk(scores: Floats) -> Floats:
    """On sorted standard scores, by Royston's approximation (1992) for 12 values or more."""
    count = scores.shape[1]
    expected = special.ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))
    root = count**-0.5
    ends = expected[-2:] / np.linalg.norm(expected) + [
        np.polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], root),
        np.polyval([-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0], root),
    ]
    middle = expected[2:-2] * np.sqrt((1 - 2 * ends @ ends) / (expected[2:-2] @ expected[2:-2]))
    w = (scores @ np.r_[-ends[::-1], middle, ends]) ** 2 / count
    mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], np.log(count))
    spread = np.exp(np.polyval([0.0030302, -0.082676, -0.4803], np.log(count)))
    p_values: Floats = special.ndtr((mean - np.log1p(-w)) / spread)
    return p_values


def dagostino(scores: Floats) -> Floats:
    """K² on standard scores: D'Agostino's normalised skewness with Anscombe and Glynn's kurtosis."""
    n = float(scores.shape[1])
    squares = scores * scores
    skewness = (squares * scores).mean(axis=1) * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    peak = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w_squared = np.sqrt(2 * (peak - 1)) - 1
    z_skewness = np.arcsinh(skewness * np.sqrt((w_squared - 1) / 2)) / np.sqrt(np.log(w_squared) / 2)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    kurtosis = ((squares * squares).mean(axis=1) - 3 * (n - 1) / (n + 1)) / np.sqrt(variance)
    lean = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    lean *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / lean * (2 / lean + np.sqrt(1 + 4 / lean**2))
    cubed = (1 - 2 / a) / (1 + kurtosis * np.sqrt(2 / (a - 4)))
    z_kurtosis = (1 - 2 / (9 * a) - np.cbrt(cubed)) / np.sqrt(2 / (9 * a))
    p_values: Floats = np.exp(-(z_skewness**2 + z_kurtosis**2) / 2)
    return p_values


def welch_t(first: Floats, second: Floats) -> Floats:
    a, b = (half.var(axis=1, ddof=1) / half.shape[1] for half in (first, second))
    freedom = (a + b) ** 2 / (a**2 / (first.shape[1] - 1) + b**2 / (second.shape[1] - 1))
    t = np.abs(first.mean(axis=1) - second.mean(axis=1)) / np.sqrt(a + b)
    p_values: Floats = 2 * special.stdtr(freedom, -t)
    return p_values


def fisher_f(first: Floats, second: Floats) -> Floats:
    ratio = first.var(axis=1, ddof=1) / second.var(axis=1, ddof=1)
    below = special.fdtr(first.shape[1] - 1, second.shape[1] - 1, ratio)
    p_values: Floats = 2 * np.minimum(below, 1 - below)
    return p_values
