"""What a classifier must offer to be trained, stored and applied."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.base import Contract
from evoka_common.contracts.prediction import Neighbour

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Setting = Mapping[str, float]


@dataclass(frozen=True)
class TrainingSet:
    """The training part of a fold. Every class is in it, and no value is missing."""

    x: Floats
    """Shape (rows, len(names))."""
    y: Integers
    """Each row's class, from 0 to `classes` - 1."""
    weights: Floats
    """Mean 1. Each class has the same total, and within a class so has each patient."""
    names: Sequence[str]
    classes: int


@dataclass(frozen=True)
class Case:
    """One row whose answer is to be explained."""

    x: Floats
    """Shape (len(names),): as the classifier sees it."""
    names: Sequence[str]
    labels: Sequence[str]
    answer: int
    centre: Floats
    scale: Floats

    def measured(self, feature: int, seen: float | None = None) -> float:
        """Return the row's value of a feature, or any other value of it, in the feature's own unit."""
        return float((self.x[feature] if seen is None else seen) * self.scale[feature] + self.centre[feature])


@dataclass(frozen=True)
class Explanation:
    reasons: list[str]
    neighbours: list[Neighbour] = field(default_factory=list)


class Classifier(Contract):
    """A fitted classifier. Its fields are what is stored: numbers, strings and `Numbers` arrays."""

    method: ClassVar[str]
    """Its name in stored models, which must never change."""
    title: ClassVar[str]
    settings: ClassVar[Sequence[Setting]] = ({},)
    """Tried inside the training folds. The first wins a tie."""
    standardised: ClassVar[bool] = True
    """Whether each feature is centred and scaled first."""
    calibrated: ClassVar[bool] = False
    """Whether `shares` are scores to be calibrated, rather than a vote to be reported as it is."""

    @classmethod
    @abstractmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self: ...

    @abstractmethod
    def shares(self, x: Floats) -> Floats:
        """Return shape (rows, classes), each row summing to 1. NumPy alone: no scikit-learn."""

    @abstractmethod
    def explain(self, case: Case) -> Explanation: ...

    def check(self, features: int, classes: int) -> None:
        """Raise ValueError for a fault in an imported model that a trial prediction might not meet."""

    @classmethod
    def trial(cls, data: TrainingSet, x: Floats) -> Floats:
        """Return `shares(x)` under each setting. Override it where the settings can share work."""
        return np.stack([cls.fit(data, setting).shares(x) for setting in cls.settings])


@dataclass(frozen=True)
class Candidate:
    """A classifier on a set of features. An analysis's `plan.candidates` lists those to compare."""

    classifier: type[Classifier]
    feature_set: str
    names: Sequence[str]


def softmax(scores: Floats) -> Floats:
    raised = np.exp(scores - scores.max(axis=-1, keepdims=True))
    shares: Floats = raised / raised.sum(axis=-1, keepdims=True)
    return shares


def sharpened(shares: Floats, power: float | Floats) -> Floats:
    """Make shares more or less confident, without changing their order."""
    return softmax(power * np.log(np.maximum(shares, 1e-300)))


def largest_contributions(case: Case, contributions: Floats, count: int = 5) -> Explanation:
    """Name the features that push hardest, given each one's push towards the answer."""
    total = np.abs(contributions).sum()
    label = case.labels[case.answer]
    return Explanation(
        [
            f"{case.names[i]} = {case.measured(i):.3g} speaks {'for' if contributions[i] > 0 else 'against'} "
            f"{label} ({abs(contributions[i]) / total:.0%} of the evidence)."
            for i in np.argsort(-np.abs(contributions), kind="stable")[:count].tolist()
            if contributions[i]
        ]
        or ["No feature speaks for one label more than for another."]
    )
