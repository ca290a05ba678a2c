"""What a model leans on. All of this describes it, and none of it goes into choosing it."""

from collections import defaultdict

import numpy as np

from evoka_classifier.methods.base import Candidate, Floats, sharpened
from evoka_classifier.methods.tree import LEAF, Tree
from evoka_classifier.training.folds import FOLDS, Choice, Part, Problem, split
from evoka_classifier.training.rows import Table
from evoka_classifier.training.scores import DIGITS, balanced_weights
from evoka_common.contracts.card import CorrelatedPair, Importance, LabelCorrelation, TreeNode
from evoka_common.contracts.trained import Profile

LISTED = 10
SHUFFLES = 3


def importance(problem: Problem, candidate: Candidate, choice: Choice) -> list[Importance]:
    """Return the features whose shuffling costs held-out patients' true labels the most probability."""
    blocks = defaultdict(list)
    for index, name in enumerate(candidate.names):
        blocks[name.partition("[")[0]].append(index)
    columns, folds = problem.columns(candidate), split(problem.y, problem.groups, 0)
    weights, random = balanced_weights(problem.y, problem.groups), np.random.RandomState(0)
    losses = dict.fromkeys(blocks, 0.0)
    for fold in range(FOLDS):
        test = folds == fold
        data, scaling = Part(problem, ~test).prepare(candidate, columns)
        fitted = candidate.classifier.fit(data, candidate.classifier.settings[choice.setting])
        x = np.tile(scaling.apply(problem.x[test][:, columns]), (SHUFFLES, 1))
        truth = np.arange(len(x)), np.tile(problem.y[test], SHUFFLES)
        donors = data.x[random.randint(len(data.x), size=len(x))]
        before = sharpened(fitted.shares(x), choice.sharpness)[truth]
        for name, block in blocks.items():
            changed = x.copy()
            changed[:, block] = donors[:, block]
            after = sharpened(fitted.shares(changed), choice.sharpness)[truth]
            losses[name] += float(np.tile(weights[test], SHUFFLES) @ (before - after)) / SHUFFLES
    ranked = sorted(losses, key=lambda name: -round(losses[name], DIGITS))[:LISTED]
    return [Importance(feature=name, importance=round(losses[name], DIGITS)) for name in ranked]


def correlations(table: Table, positive: str | None) -> tuple[list[LabelCorrelation], list[CorrelatedPair]]:
    """Return the features most correlated with a label, and those most correlated with each other."""
    single = [index for index, name in enumerate(table.names) if "[" not in name]
    names, weights = [table.names[i] for i in single], balanced_weights(table.y, table.groups)
    labels = [positive or table.labels[1]] if len(table.labels) == 2 else table.labels
    z = _unit_columns(table.x[:, single], weights)
    is_label = np.array([table.y == table.labels.index(label) for label in labels], dtype=float).T
    with_label = (z.T @ _unit_columns(is_label, weights)).round(DIGITS)
    between = np.triu(z.T @ z, 1).round(DIGITS)
    return (
        [
            LabelCorrelation(feature=names[i], label=labels[j], r=with_label[i, j])
            for i, j in _strongest(with_label)
        ],
        [CorrelatedPair(features=(names[i], names[j]), r=between[i, j]) for i, j in _strongest(between)],
    )


def profiles(table: Table) -> dict[str, Profile]:
    weights, found = balanced_weights(table.y, table.groups), {}
    for index, label in enumerate(table.labels):
        rows = table.y == index
        mean, sd = _moments(table.x[rows], weights[rows])
        found[label] = Profile(patients=len(set(table.groups[rows])), mean=mean.tolist(), sd=sd.tolist())
    return found


def outline(tree: Tree, candidate: Candidate, labels: list[str], node: int = 0) -> TreeNode:
    votes = tree.votes[node]
    leaf = TreeNode(label=labels[votes.argmax()], share=round(votes.max(), DIGITS))
    if tree.left[node] == LEAF:
        return leaf
    return TreeNode(
        label=leaf.label,
        share=leaf.share,
        feature=candidate.names[tree.features[node]],
        threshold=tree.thresholds[node],
        branches=(
            outline(tree, candidate, labels, tree.left[node]),
            outline(tree, candidate, labels, tree.right[node]),
        ),
    )


def _moments(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return each column's weighted mean and standard deviation, NaN where nothing is known."""
    totals = weights @ ~np.isnan(x)
    totals[totals == 0] = np.nan
    mean = weights @ np.nan_to_num(x) / totals
    return mean, np.sqrt(weights @ np.nan_to_num(x - mean) ** 2 / totals)


def _unit_columns(x: Floats, weights: Floats) -> Floats:
    mean, sd = _moments(x, weights)
    centred = np.where(sd > 1e-9 * np.abs(mean), np.nan_to_num(x - mean), 0) * np.sqrt(weights)[:, None]
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))


def _strongest(r: Floats) -> list[tuple[int, int]]:
    order = np.argsort(-np.abs(r), axis=None, kind="stable")[:LISTED]
    return [divmod(int(index), r.shape[1]) for index in order if r.flat[index]]
