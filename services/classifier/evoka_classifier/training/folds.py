"""Nested cross-validation by patient. Nothing that is learnt or chosen sees the fold it is tested on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from evoka_classifier.methods.base import Candidate, Floats, Integers, TrainingSet, sharpened
from evoka_classifier.training.scores import balanced_weights, merit
from evoka_common.contracts.trained import Scaling
from evoka_common.errors import InputError

FOLDS = 5
REPEATS = 3
LEFT_OUT = list(combinations_with_replacement(range(FOLDS), 2))
STEPS = REPEATS * len(LEFT_OUT)
SHARPNESSES = np.geomspace(0.01, 20, 34)
SCHEME = (
    f"{FOLDS}-fold cross-validation split by patient, repeated {REPEATS} times; imputing, scaling, tuning "
    "and the choice of classifier and features are nested inside the training folds"
)

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Problem:
    x: Floats
    names: Sequence[str]
    y: Integers
    groups: Integers

    @property
    def classes(self) -> int:
        return int(self.y.max()) + 1

    def columns(self, candidate: Candidate) -> list[int]:
        position = {name: index for index, name in enumerate(self.names)}
        return [position[name] for name in candidate.names]


class Part:
    """Some rows to learn from, and the imputing and scaling that they alone decide."""

    def __init__(self, problem: Problem, rows: Mask) -> None:
        self._problem = problem
        x = problem.x[rows]
        missing = np.isnan(x)
        # Sorting puts NaN last, so this is the lower median of what is known; np.nanmedian is far slower.
        middle = np.maximum((~missing).sum(axis=0) - 1, 0) // 2
        self._fill = np.nan_to_num(np.sort(x, axis=0)[middle, np.arange(x.shape[1])])
        self._x = np.where(missing, self._fill, x)
        self._centre, spread = self._x.mean(axis=0), self._x.std(axis=0)
        self._scale = np.where(spread > 1e-9 * np.abs(self._centre) + 1e-30, spread, 1)
        self._y = problem.y[rows]
        self._weights = balanced_weights(self._y, problem.groups[rows]) * len(x)

    def prepare(self, candidate: Candidate, columns: list[int]) -> tuple[TrainingSet, Scaling]:
        centre, scale = self._centre[columns], self._scale[columns]
        if not candidate.classifier.standardised:
            centre, scale = np.zeros_like(centre), np.ones_like(scale)
        scaling = Scaling(fill=self._fill[columns], centre=centre, scale=scale)
        x = scaling.apply(self._x[:, columns])
        return TrainingSet(x, self._y, self._weights, candidate.names, self._problem.classes), scaling


@dataclass(frozen=True)
class Choice:
    """A candidate's best setting on some held-out rows."""

    setting: int
    merit: float
    sharpness: float


@dataclass(frozen=True)
class Outcome:
    by_candidate: Floats
    """Held-out shares, of shape (candidates, repeats, rows, classes)."""
    overall: Floats
    """Those of the candidate that each fold's training part chose: shape (repeats, rows, classes)."""
    folds_won: list[int]
    final: list[Choice]
    """For each candidate, what all the rows choose."""


def split(y: Integers, groups: Integers, repeat: int) -> Integers:
    """Return each row's fold. A patient is in one fold, and each label is spread evenly."""
    has = np.zeros((groups.max() + 1, y.max() + 1))
    has[groups, y] = 1
    rarity = has / has.sum(axis=0)
    # RandomState, because NumPy promises never to change its stream.
    shuffled = np.random.RandomState(repeat).permutation(len(has))
    held, fold_of = np.zeros((FOLDS, has.shape[1])), np.zeros(len(has), dtype=np.intp)
    for group in shuffled[np.argsort(-rarity[shuffled].sum(axis=1), kind="stable")]:
        fold_of[group] = np.lexsort((held.sum(axis=1), held @ rarity[group]))[0]
        held[fold_of[group]] += has[group]
    if ((held > 0).sum(axis=0) < 3).any():
        message = "The patients cannot be split so that every fold learns every label; add more patients."
        raise InputError("too-few-patients", message)
    return fold_of[groups]


def cross_validate(
    problem: Problem, candidates: Sequence[Candidate], step: Callable[[], None] = lambda: None
) -> Outcome:
    """Evaluate each candidate, and the procedure that chooses among them.

    The inner folds of an outer fold are the other outer folds. The fit that leaves out folds i and j then
    serves twice, as i's inner fold j and as j's inner fold i, which halves the work.
    """
    rows, y = len(problem.y), problem.y
    columns = [problem.columns(candidate) for candidate in candidates]
    by_candidate = np.zeros((len(candidates), REPEATS, rows, problem.classes))
    overall, won = np.zeros(by_candidate.shape[1:]), [0] * len(candidates)
    outer: list[list[Floats]] = [[] for _ in candidates]
    for repeat in range(REPEATS):
        folds = split(y, problem.groups, repeat)
        # [i, setting, row]: the row's shares from the fit that saw neither fold i nor the row's own fold.
        unseen = [np.zeros((FOLDS, len(c.classifier.settings), rows, problem.classes)) for c in candidates]
        for i, j in LEFT_OUT:
            held = (folds == i) | (folds == j)
            part, other = Part(problem, ~held), i + j - folds[held]
            for candidate, used, shares in zip(candidates, columns, unseen, strict=True):
                data, scaling = part.prepare(candidate, used)
                tried = candidate.classifier.trial(data, scaling.apply(problem.x[held][:, used]))
                shares[other, :, np.flatnonzero(held)] = tried.swapaxes(0, 1)
            step()
        for fold in range(FOLDS):
            test = folds == fold
            choices = [
                _choose(candidate, shares[fold][:, ~test], y[~test], problem.groups[~test])
                for candidate, shares in zip(candidates, unseen, strict=True)
            ]
            for index, choice in enumerate(choices):
                shares = unseen[index][fold, choice.setting, test]
                by_candidate[index, repeat, test] = sharpened(shares, choice.sharpness)
            best = best_of(choices)
            overall[repeat, test] = by_candidate[best, repeat, test]
            won[best] += 1
        for kept, shares in zip(outer, unseen, strict=True):
            kept.append(shares[folds, :, np.arange(rows)].swapaxes(0, 1))
    final = [
        _choose(
            candidate, np.concatenate(kept, axis=1), np.tile(y, REPEATS), np.tile(problem.groups, REPEATS)
        )
        for candidate, kept in zip(candidates, outer, strict=True)
    ]
    return Outcome(by_candidate, overall, won, final)


def best_of(choices: Sequence[Choice]) -> int:
    return int(np.argmax([choice.merit for choice in choices]))


def _choose(candidate: Candidate, shares: Floats, y: Integers, groups: Integers) -> Choice:
    weights = balanced_weights(y, groups)
    merits = [merit(setting, y, weights) for setting in shares]
    best = int(np.argmax(merits))
    if not candidate.classifier.calibrated:
        return Choice(best, merits[best], 1.0)
    # As in Platt's scaling, the targets stop short of certainty by what so few patients can show.
    classes, doubt = shares.shape[2], 2 / (len(set(groups)) / shares.shape[2] + 2)
    targets = np.eye(classes)[y] * (1 - doubt) + doubt / classes
    tried = sharpened(shares[best], SHARPNESSES[:, None, None])
    losses = -(targets * np.log(tried + 1e-12)).sum(axis=2) @ weights
    return Choice(best, merits[best], float(SHARPNESSES[losses.argmin()]))
