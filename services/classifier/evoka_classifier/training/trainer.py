"""Trains a model, and writes its card."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import sklearn
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from evoka_classifier.methods import Candidate, Classifier, Tree, plan_of
from evoka_classifier.training import insight
from evoka_classifier.training.confounds import check_confound, confounds_of
from evoka_classifier.training.folds import SCHEME, STEPS, Outcome, Part, Problem, best_of, cross_validate
from evoka_classifier.training.rows import Table, make_table
from evoka_classifier.training.scores import evaluate, roc_curve
from evoka_common import __version__
from evoka_common.contracts.card import CandidateScore, Evaluation, TrainedCard, TreeNode, earns_validation
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.trained import TRAINED, Scaling, Trained
from evoka_common.contracts.training import Row, TrainingRequest
from evoka_common.errors import InputError
from evoka_common.labels import is_normal, label_key

FEW_PATIENTS = 20

Progress = Callable[[float], None]


def train(
    rows: Sequence[Row],
    request: TrainingRequest,
    progress: Progress = lambda share: None,
    notes: Sequence[str] = (),
    candidates: Sequence[Candidate] | None = None,
) -> StoredModel:
    """Compare the analysis's candidates on held-out patients, and fit the best to all the rows.

    `progress` is told the share that is done, and `notes` join the card's warnings.
    """
    table = make_table(rows, request.protocol, request.stimulus_hz, notes)
    positive = choose_positive(table.labels, request.positive)
    offered = candidates or plan_of(request.analysis).candidates(table.names, table.rows[0].sample.scope)
    # On data this small, scikit-learn's checks cost more than its fits; and threads would change the sums.
    with (
        sklearn.config_context(assume_finite=True, skip_parameter_validation=True),
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
    ):
        trained, card = _train(table, _measurable(offered, table), positive, progress)
    return StoredModel(
        name=request.name,
        kind=TRAINED,
        analysis=request.analysis,
        parameters=trained.model_dump(mode="json"),
        card=card.model_dump(mode="json") | {"name": request.name, "analysis": request.analysis},
    )


def choose_positive(labels: Sequence[str], asked: str | None) -> str | None:
    """Return the label that sensitivity is for: that asked for, `abnormal`, or the only one not normal."""
    by_name = {label_key(label): label for label in labels}
    if asked is not None and label_key(asked) not in by_name:
        message = f"The positive label {asked!r} is not among the labels: {', '.join(sorted(set(labels)))}."
        raise InputError("bad-option", message)
    others = [label for label in by_name.values() if not is_normal(label)]
    return by_name.get(label_key(asked or "abnormal"), others[0] if len(others) == 1 else None)


def _measurable(candidates: Sequence[Candidate], table: Table) -> list[Candidate]:
    known = {name for name, column in zip(table.names, table.x.T, strict=True) if not np.isnan(column).all()}
    kept = [replace(each, names=[name for name in each.names if name in known]) for each in candidates]
    if not any(each.names for each in kept):
        message = "These recordings give none of the features that a classifier takes; check the protocol."
        raise InputError("no-features", message)
    return [each for each in kept if each.names]


def _train(
    table: Table, candidates: list[Candidate], positive: str | None, progress: Progress
) -> tuple[Trained, TrainedCard]:
    problem, suspects = Problem(table.x, table.names, table.y, table.groups), confounds_of(table)
    done, total = count(1), STEPS * (1 + len(suspects)) + 1

    def step() -> None:
        progress(next(done) / total)

    outcome = cross_validate(problem, candidates, step)
    evaluation = evaluate(outcome.overall, table.y, table.groups, table.labels, positive, SCHEME)
    checked = [check_confound(name, values, table, evaluation, step) for name, values in suspects.items()]
    best = best_of(outcome.final)
    chosen, choice = candidates[best], outcome.final[best]
    fitted, scaling = _fit(problem, chosen, choice.setting)
    trained = Trained(
        labels=table.labels,
        scope=table.scope,
        names=table.names,
        used=list(chosen.names),
        most_missing=np.isnan(table.x[:, problem.columns(chosen)]).mean(axis=1).max(),
        scaling=scaling,
        method=fitted.method,
        fitted=fitted.model_dump(mode="json"),
        sharpness=choice.sharpness,
        profiles=insight.profiles(table),
    )
    with_label, between = insight.correlations(table, positive)
    curves = [positive or table.labels[1]] if len(table.labels) == 2 else table.labels
    card = TrainedCard(
        kind=TRAINED,
        validated=earns_validation(evaluation, (confound for confound, _ in checked)),
        warnings=[*(text for _, text in checked if text), *_cautions(evaluation, table), *table.warnings],
        classifier=fitted.title,
        feature_set=chosen.feature_set,
        setting=dict(fitted.settings[choice.setting]),
        scope=trained.scope,
        evaluation=evaluation,
        roc=[roc_curve(outcome.overall, table.y, table.groups, table.labels.index(c), c) for c in curves],
        candidates=_compare(table, candidates, outcome, positive),
        confounds=[confound for confound, _ in checked],
        importance=insight.importance(problem, chosen, choice),
        label_correlations=with_label,
        correlated_features=between,
        tree=_best_tree(problem, candidates, outcome, table.labels),
        software_version=__version__,
        data_sha256=table.sha256,
    )
    step()
    return trained, card


def _fit(problem: Problem, candidate: Candidate, setting: int) -> tuple[Classifier, Scaling]:
    everything = Part(problem, np.ones(len(problem.y), dtype=bool))
    data, scaling = everything.prepare(candidate, problem.columns(candidate))
    return candidate.classifier.fit(data, candidate.classifier.settings[setting]), scaling


def _compare(
    table: Table, candidates: list[Candidate], outcome: Outcome, positive: str | None
) -> list[CandidateScore]:
    scheme = "the same folds, with only this candidate's tuning nested"
    return [
        CandidateScore(
            classifier=candidate.classifier.title,
            feature_set=candidate.feature_set,
            features=len(candidate.names),
            chosen=index == best_of(outcome.final),
            folds_won=outcome.folds_won[index],
            evaluation=evaluate(shares, table.y, table.groups, table.labels, positive, scheme),
        )
        for index, (candidate, shares) in enumerate(zip(candidates, outcome.by_candidate, strict=True))
    ]


def _best_tree(
    problem: Problem, candidates: list[Candidate], outcome: Outcome, labels: list[str]
) -> TreeNode | None:
    trees = [pair for pair in zip(candidates, outcome.final, strict=True) if pair[0].classifier is Tree]
    if not trees:
        return None
    candidate, choice = trees[best_of([choice for _, choice in trees])]
    tree, _ = _fit(problem, candidate, choice.setting)
    return insight.outline(tree, candidate, labels) if isinstance(tree, Tree) else None


def _cautions(evaluation: Evaluation, table: Table) -> list[str]:
    found, (low, high) = [], evaluation.balanced_accuracy_ci
    if not evaluation.beats_chance:
        found.append(
            f"The interval of the balanced accuracy, {low:.2f} to {high:.2f}, is not above chance "
            f"({evaluation.chance:.2f}): the model has not been shown to work."
        )
    if few := [f"{s.label} ({s.patients})" for s in evaluation.labels if s.patients < FEW_PATIENTS]:
        found.append(
            f"Fewer than {FEW_PATIENTS} patients are labelled {', '.join(few)}: the figures are rough."
        )
    if table.scope.devices == [None]:
        found.append(
            "The training files name no device, so the model cannot tell others that name none apart."
        )
    return found
