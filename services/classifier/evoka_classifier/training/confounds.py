"""How well the label follows from what should not predict it."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from evoka_classifier.methods import Candidate, Logistic, Svm, Tree
from evoka_classifier.scope import usable
from evoka_classifier.training.folds import STEPS, Problem, cross_validate
from evoka_classifier.training.rows import Table
from evoka_classifier.training.scores import accuracy_interval
from evoka_common.contracts.card import Confound, Evaluation

# Missing a confound is worse than suspecting one, so weaker evidence counts here than for the model.
SUSPICION_LEVEL = 0.8

Values = Mapping[str, float | None]


def confounds_of(table: Table) -> dict[str, list[Values]]:
    """Return each row's values, by the confound's name."""
    rows = table.rows
    named = sorted({name for row in rows for name in row.sample.confounds})
    setups = [(f"device {row.sample.scope.device}", f"{row.sample.rate_hz:.3g} Hz") for row in rows]
    parts = {part for setup in setups for part in setup}
    return {
        "age": [{"age": row.age_years, "known": row.age_years is not None} for row in rows],
        "device and sampling rate": [{part: part in setup for part in parts} for setup in setups],
        **{name: [row.sample.confounds.get(name, {}) for row in rows] for name in named},
    }


def check_confound(
    name: str, values: Sequence[Values], table: Table, model: Evaluation, step: Callable[[], None]
) -> tuple[Confound, str | None]:
    """Score a confound on the model's own folds, and return a warning if it predicts the label."""
    names = sorted({key for row in values for key in row})
    x = usable(np.array([[row.get(key) for key in names] for row in values], dtype=float))
    varying = [key for key, column in zip(names, x.T, strict=True) if len(set(column[~np.isnan(column)])) > 1]
    if not varying:
        for _ in range(STEPS):
            step()
        return Confound(name=name), None
    classifiers = (Logistic, Tree, Svm) if len(varying) > 2 else (Logistic, Tree)
    candidates = [Candidate(classifier, name, varying) for classifier in classifiers]
    outcome = cross_validate(Problem(x, names, table.y, table.groups), candidates, step)
    # The confound gets its best candidate after the fact: any optimism counts against the model.
    best = max(outcome.by_candidate, key=lambda shares: accuracy_interval(shares, table.y, table.groups))
    accuracy, low, high = accuracy_interval(best, table.y, table.groups)
    suspect = accuracy_interval(best, table.y, table.groups, SUSPICION_LEVEL)[1] > model.chance
    rivals = suspect and accuracy >= model.balanced_accuracy_ci[0]
    confound = Confound(
        name=name, balanced_accuracy=accuracy, balanced_accuracy_ci=(low, high), rivals=rivals
    )
    if not rivals and low <= model.chance:
        return confound, None
    return confound, (
        f"Confound: {name} alone predicts the label, with a balanced accuracy of {accuracy:.2f} "
        f"against the model's {model.balanced_accuracy:.2f}"
        + (
            ": the model may have learnt that and not the condition."
            if rivals
            else "; the model does clearly better."
        )
    )
