"""k nearest neighbours."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from pydantic import PositiveInt

from evoka_classifier.methods.base import (
    Case,
    Classifier,
    Explanation,
    Floats,
    Integers,
    Setting,
    TrainingSet,
)
from evoka_common.contracts.prediction import Neighbour
from evoka_common.contracts.trained import Numbers


def squared_distances(x: Floats, rows: Floats) -> Floats:
    """Return shape (len(x), len(rows))."""
    squared: Floats = (x**2).sum(axis=1)[:, None] + (rows**2).sum(axis=1) - 2 * x @ rows.T
    return np.maximum(squared, 0)


def _nearest(distances: Floats, k: int) -> Integers:
    # Were every row to vote, the balanced vote would always tie.
    return np.argsort(distances, axis=-1, kind="stable")[..., : max(1, min(k, distances.shape[-1] // 2))]


def vote(distances: Floats, ballots: Floats, k: int) -> Floats:
    """Return each class's share of the k nearest rows' ballots, given distances of shape (cases, rows)."""
    votes = ballots[_nearest(distances, k)].sum(axis=1)
    shares: Floats = votes / votes.sum(axis=1, keepdims=True)
    return shares


def ballots_of(data: TrainingSet) -> Floats:
    """Return shape (rows, classes): each row's weight, under its class."""
    return np.eye(data.classes)[data.y] * data.weights[:, None]


class Neighbours(Classifier):
    """Euclidean. For another distance, override `distances` and `fit`."""

    method = "neighbours"
    title = "nearest neighbours"
    settings: ClassVar[Sequence[Setting]] = ({"k": 9}, {"k": 5}, {"k": 15})

    k: PositiveInt
    rows: Numbers
    ballots: Numbers

    @classmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self:
        return cls(k=int(setting["k"]), rows=data.x, ballots=ballots_of(data))

    def distances(self, x: Floats) -> Floats:
        return np.sqrt(squared_distances(x, self.rows))

    def shares(self, x: Floats) -> Floats:
        return vote(self.distances(x), self.ballots, self.k)

    def explain(self, case: Case) -> Explanation:
        distances = self.distances(case.x[None])[0]
        nearest = [
            Neighbour(distance=round(distances[i], 6), label=case.labels[self.ballots[i].argmax()])
            for i in _nearest(distances, self.k)
        ]
        label = case.labels[case.answer]
        alike = sum(neighbour.label == label for neighbour in nearest)
        reason = (
            f"{alike} of the {len(nearest)} nearest training recordings are labelled {label} "
            f"(distances {nearest[0].distance:.3g} to {nearest[-1].distance:.3g}); "
            "a rarer label's votes weigh more."
        )
        return Explanation([reason], nearest)

    def check(self, features: int, classes: int) -> None:
        ballots = self.ballots
        if ballots.shape != (len(self.rows), classes) or (ballots < 0).any() or not ballots.any(axis=1).all():
            raise ValueError("each row must have one ballot of positive weight")
