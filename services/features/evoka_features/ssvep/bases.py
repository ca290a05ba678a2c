"""Orthonormal bases on N points, each a matrix with a function per row, the lowest order first."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.ssvep import ENERGY_SHARE

Floats = NDArray[np.float64]
Basis = Literal["chebyshev", "kravchuk", "laguerre", "fourier"]

KRAVCHUK_P = 0.5
LAGUERRE_DECAY = 12.0
"""The Laguerre weight falls by e to this power over the cycle, so its first functions die out inside it."""


@cache
def basis(name: Basis, size: int) -> Floats:
    points = np.arange(size, dtype=np.float64)
    if name == "fourier":
        # A constant, then a cosine and a sine of each harmonic.
        order = np.arange(size)[:, None]
        rows = np.cos(
            2 * np.pi * ((order + 1) // 2) * points / size - np.pi / 2 * (order > 0) * (1 - order % 2)
        )
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    elif name == "kravchuk":
        ratios = (size - points[1:]) / points[1:] * KRAVCHUK_P / (1 - KRAVCHUK_P)
        rows = _polynomials(np.r_[0, np.cumsum(np.log(ratios))])
    else:
        rows = _polynomials(-LAGUERRE_DECAY * points / size if name == "laguerre" else np.zeros(size))
    rows.flags.writeable = False
    return rows


def count_holding(energies: Floats, share: float = ENERGY_SHARE) -> int:
    """Return how many of the leading terms hold `share` of the total."""
    running = np.cumsum(energies)
    return int(np.searchsorted(running, share * running[-1])) + 1


def _polynomials(log_weights: Floats) -> Floats:
    """Return the polynomials orthogonal under a weight, each times the weight's root.

    This is the three-term recurrence, except that each new function is made orthogonal to all before it,
    twice. Against the last two alone, rounding errors swamp the high orders.
    """
    size = len(log_weights)
    points = np.arange(size) - (size - 1) / 2
    rows = np.zeros((size, size))
    row = np.exp((log_weights - log_weights.max()) / 2)
    for order in range(size):
        for _ in range(2):
            row = row - rows[:order].T @ (rows[:order] @ row)
        rows[order] = row / np.linalg.norm(row)
        row = points * rows[order]
    return rows
