"""Nearest neighbours under a weighted distance between mean cycles and between covariances.

    d = w1·(1 − S) + w2·|A1 − A1'| / s1 + w3·|A2 − A2'| / s2

A1 and A2 are the channels' first r Chebyshev coefficients, and s1 and s2 their mean distances in the
training set. S is the similarity of the first m eigenvectors.
"""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat

from evoka_classifier.methods.base import Floats, Setting, TrainingSet
from evoka_classifier.methods.neighbours import Neighbours, ballots_of, squared_distances, vote
from evoka_common.contracts.ssvep import ENERGY_SHARE, KEPT_COEFFICIENTS, KEPT_EIGENVECTORS, PHASES

# A row holds both channels' coefficients, then the recording's own m, then its eigenvectors.
COEFFICIENTS = 2 * KEPT_COEFFICIENTS
VECTOR = 2 * PHASES
FULL_WIDTH = COEFFICIENTS + 1 + KEPT_EIGENVECTORS * VECTOR
NEIGHBOURS = (9, 11, 5)
# The published setting comes first, so it wins a tie.
SETTINGS = tuple({"w1": w1, "k": k} for w1 in (0.3, 0.6, 0.9) for k in NEIGHBOURS)


def similarity(first: Floats, second: Floats) -> Floats:
    """Return ‖ΘΘ'ᵀ‖² / m for each pair of recordings, given shapes (recordings, m, 2N).

    It is 1 where the eigenvectors span the same space, whatever their signs, and 0 for orthogonal spaces.
    """
    count, size = second.shape[1:]
    others = second.reshape(-1, size)
    overlaps = [((others @ vectors.T) ** 2).reshape(len(second), -1).sum(axis=1) for vectors in first]
    similarities: Floats = np.array(overlaps) / count
    return similarities


class CycleNeighbours(Neighbours):
    """The full distance. `rows` keeps only the r coefficients a channel and the m eigenvectors in use."""

    method = "ssvep-neighbours"
    title = "weighted nearest neighbours"
    settings: ClassVar[Sequence[Setting]] = SETTINGS  # type: ignore[assignment,unused-ignore]
    standardised = False

    r: int = Field(ge=1, le=KEPT_COEFFICIENTS)
    m: int = Field(ge=0, le=KEPT_EIGENVECTORS)
    w1: float = Field(ge=0, le=1)
    """The channels share the rest of the weight equally."""
    scales: tuple[PositiveFloat, PositiveFloat]

    @classmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self:
        coefficients = data.x[:, :COEFFICIENTS].reshape(-1, KEPT_COEFFICIENTS)
        energy = np.cumsum(coefficients**2, axis=1)
        r = int(np.ceil(np.median((energy < ENERGY_SHARE * energy[:, -1:]).sum(axis=1) + 1)))
        m = min(int(np.median(data.x[:, COEFFICIENTS])), KEPT_EIGENVECTORS) if setting["w1"] else 0
        rows = _in_use(data.x, r, m)
        left, right = (max(float(apart.mean()), 1e-9) for apart in _mean_distances(rows, rows, r))
        k, ballots = int(setting["k"]), ballots_of(data)
        return cls(k=k, rows=rows, ballots=ballots, r=r, m=m, w1=setting["w1"], scales=(left, right))

    def distances(self, x: Floats) -> Floats:
        return _weighted(*self._terms(x), self.w1)

    @classmethod
    def trial(cls, data: TrainingSet, x: Floats) -> Floats:
        fitted = cls.fit(data, cls.settings[0])
        terms = fitted._terms(x)
        return np.stack([vote(_weighted(*terms, s["w1"]), fitted.ballots, int(s["k"])) for s in cls.settings])

    def check(self, features: int, classes: int) -> None:
        super().check(features, classes)
        if features != (FULL_WIDTH if self.m else COEFFICIENTS):
            raise ValueError("the features are not those of a steady-state response")
        if self.rows.shape[1:] != (2 * self.r + self.m * VECTOR,):
            raise ValueError("each row must hold r coefficients a channel and m eigenvectors")

    def _terms(self, x: Floats) -> tuple[Floats, Floats]:
        cases = _in_use(x, self.r, self.m)
        left, right = _mean_distances(cases, self.rows, self.r)
        means = (left / self.scales[0] + right / self.scales[1]) / 2
        if not self.m:
            return np.zeros_like(means), means
        vectors = (each[:, 2 * self.r :].reshape(-1, self.m, VECTOR) for each in (cases, self.rows))
        return np.maximum(1 - similarity(*vectors), 0), means


class MeanNeighbours(CycleNeighbours):
    """The same without the covariance, to show what that adds."""

    method = "ssvep-mean-neighbours"
    settings = tuple({"w1": 0, "k": k} for k in NEIGHBOURS)


def _in_use(x: Floats, r: int, m: int) -> Floats:
    vectors = x[:, COEFFICIENTS + 1 : COEFFICIENTS + 1 + m * VECTOR]
    return np.hstack([x[:, :r], x[:, KEPT_COEFFICIENTS : KEPT_COEFFICIENTS + r], vectors])


def _mean_distances(cases: Floats, rows: Floats, r: int) -> list[Floats]:
    return [np.sqrt(squared_distances(cases[:, at : at + r], rows[:, at : at + r])) for at in (0, r)]


def _weighted(covariances: Floats, means: Floats, w1: float) -> Floats:
    return w1 * covariances + (1 - w1) * means
