"""Scores in which the unit is the patient: ten traces of one person count as much as one of another."""

import numpy as np
from scipy.special import stdtrit

from evoka_classifier.methods.base import Floats, Integers
from evoka_common.contracts.card import CalibrationBin, Evaluation, LabelScore, Roc

DIGITS = 4
CALIBRATION_BINS = 5
ROC_POINTS = 101
# Agresti and Caffo's: imaginary patients at chance under each label, so that 5 right of 5 is not certainty.
PRIOR_PATIENTS = 2
# Folds share training patients, so their errors are correlated and the plain variance is too small.
# benchmarks/validate_models.py measures how often pure noise still passes.
VARIANCE_INFLATION = 1.2


def patient_weights(y: Integers, groups: Integers) -> Floats:
    """Return row weights that sum to 1 for each patient under each label."""
    _, cell, counts = np.unique(groups * (y.max() + 1) + y, return_inverse=True, return_counts=True)
    return np.asarray(1 / counts[cell])


def balanced_weights(y: Integers, groups: Integers) -> Floats:
    """Return row weights that sum to 1, equally over labels and, within a label, over patients."""
    weights = patient_weights(y, groups)
    totals = np.bincount(y, weights)
    return np.asarray(weights / totals[y] / np.count_nonzero(totals))


def auc(score: Floats, positive: np.typing.NDArray[np.bool_], weights: Floats) -> float:
    """Return the chance that a positive outranks a negative, a tie counting half."""
    _, rank = np.unique(score, return_inverse=True)
    hits, others = np.bincount(rank, weights * positive), np.bincount(rank, weights * ~positive)
    return float(hits @ (np.cumsum(others) - others / 2) / (hits.sum() * others.sum()))


def merit(shares: Floats, y: Integers, weights: Floats) -> float:
    """What the choice among candidates maximises. Accuracy alone is too coarse on a few dozen patients."""
    classes = [1] if shares.shape[1] == 2 else range(shares.shape[1])
    ranking = sum(auc(shares[:, c], y == c, weights) for c in classes) / len(classes)
    return round(float(weights @ (shares.argmax(axis=1) == y)) + ranking, 9)


def accuracy_interval(
    shares: Floats, y: Integers, groups: Integers, level: float = 0.95
) -> tuple[float, float, float]:
    """Return the balanced accuracy of shares of shape (repeats, rows, classes), and its interval's ends.

    The variance is that of one repeat: repeating a split adds no patient, so it must not narrow the interval.
    """
    repeats, _, classes = shares.shape
    weights, chance = patient_weights(y, groups), 1 / classes
    present, right = np.zeros((groups.max() + 1, classes)), np.zeros((repeats, groups.max() + 1, classes))
    present[groups, y] = 1
    for repeat in range(repeats):
        np.add.at(right[repeat], (groups, y), weights * (shares[repeat].argmax(axis=1) == y))
    patients = present.sum(axis=0)
    accuracy = (right.sum(axis=1) / patients).mean()
    padded = patients + PRIOR_PATIENTS
    recall = (right.sum(axis=1) + PRIOR_PATIENTS * chance) / padded
    influence = ((right - present * recall[:, None]) / padded).sum(axis=2)
    prior = PRIOR_PATIENTS * (chance * (1 - recall) ** 2 + (1 - chance) * recall**2) / padded**2
    variance = VARIANCE_INFLATION * ((influence**2).sum(axis=1) + prior.sum(axis=1)).mean() / classes**2
    margin = stdtrit(len(present) - 1, (1 + level) / 2) * np.sqrt(variance)
    low, high = min(recall.mean() - margin, accuracy), max(recall.mean() + margin, accuracy)
    return _share(accuracy), _share(low), _share(high)


def evaluate(
    shares: Floats, y: Integers, groups: Integers, labels: list[str], positive: str | None, scheme: str
) -> Evaluation:
    """Score held-out shares of shape (repeats, rows, classes)."""
    weights, balanced = patient_weights(y, groups), balanced_weights(y, groups)
    truth = np.eye(len(labels))[y]
    confusion = (truth.T * weights) @ np.eye(len(labels))[shares.argmax(axis=2)].mean(axis=0)
    scores = []
    for c, label in enumerate(labels):
        hits, actual, called = confusion[c, c], confusion[c].sum(), confusion[:, c].sum()
        scores.append(
            LabelScore(
                label=label,
                patients=round(actual),
                recordings=int((y == c).sum()),
                sensitivity=_share(hits / actual),
                specificity=_share(1 - (called - hits) / (confusion.sum() - actual)),
                precision=_share(hits / called) if called else None,
                f1=_share(2 * hits / (actual + called)),
                auc=_share(np.mean([auc(repeat[:, c], y == c, weights) for repeat in shares])),
            )
        )
    accuracy, low, high = accuracy_interval(shares, y, groups)
    main = next((score for score in scores if score.label == positive), None)
    return Evaluation(
        balanced_accuracy=accuracy,
        balanced_accuracy_ci=(low, high),
        chance=_share(1 / len(labels)),
        auc=_share(np.mean([score.auc for score in scores])),
        positive=positive,
        sensitivity=main.sensitivity if main else None,
        specificity=main.specificity if main else None,
        precision=main.precision if main else None,
        f1=main.f1 if main else None,
        patients=int(groups.max()) + 1,
        recordings=len(y),
        scheme=scheme,
        labels=scores,
        confusion=confusion.round(2).tolist(),
        brier=_share(((shares - truth) ** 2).sum(axis=2).mean(axis=0) @ balanced / 2),
        calibration=_calibration(shares, y, balanced),
    )


def roc_curve(shares: Floats, y: Integers, groups: Integers, label: int, name: str) -> Roc:
    """Return the mean of the repeats' curves."""
    from sklearn import metrics

    weights, grid = patient_weights(y, groups), np.linspace(0, 1, ROC_POINTS)
    curves = [metrics.roc_curve(y == label, repeat[:, label], sample_weight=weights) for repeat in shares]
    mean = np.mean([np.interp(grid, false, true) for false, true, _ in curves], axis=0)
    return Roc(label=name, points=[(0, 0), *zip(map(_share, grid), map(_share, mean), strict=True)])


def _calibration(shares: Floats, y: Integers, balanced: Floats) -> list[CalibrationBin]:
    confidence, right = shares.max(axis=2).ravel(), (shares.argmax(axis=2) == y).ravel()
    weights = np.tile(balanced, len(shares)) / len(shares)
    bins = np.digitize(confidence, np.linspace(1 / shares.shape[2], 1, CALIBRATION_BINS + 1)[1:-1])
    totals, predicted, observed = (np.bincount(bins, weights * value) for value in (1, confidence, right))
    return [
        CalibrationBin(predicted=_share(said / total), observed=_share(met / total), share=_share(total))
        for total, said, met in zip(totals, predicted, observed, strict=True)
        if total
    ]


def _share(value: float | np.floating) -> float:
    return round(min(max(float(value), 0.0), 1.0), DIGITS)
