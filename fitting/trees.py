"""Fits boosted trees with scikit-learn, and keeps them as plain numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier

from evoka_common.contracts.trees import BoostedTrees, Tree

# Stands for an infinite threshold, which JSON cannot hold.
ABOVE_ALL = 1e30
FIGURES, LEAF_DECIMALS = 5, 4


def fit_trees(
    columns: Mapping[str, NDArray[Any]],
    labels: NDArray[np.bool_],
    weights: NDArray[Any] | None = None,
    *,
    trees: int = 100,
    depth: int = 5,
    learning_rate: float = 0.12,
    least_leaf: int = 60,
    feature_share: float = 0.25,
    monotonic: Mapping[str, int] | None = None,
) -> BoostedTrees:
    """Fit to a column per feature, with NaN for what is missing. The same input gives the same trees.

    `monotonic` names the features with which the odds may only rise (1) or fall (-1).
    """
    fitted = HistGradientBoostingClassifier(
        max_iter=trees,
        max_depth=depth,
        max_leaf_nodes=20,
        learning_rate=learning_rate,
        min_samples_leaf=least_leaf,
        max_features=feature_share,
        max_bins=63,
        l2_regularization=10,
        monotonic_cst=[(monotonic or {}).get(name, 0) for name in columns],
        early_stopping=False,
        random_state=0,
    ).fit(np.stack(list(columns.values()), axis=1), labels, weights)
    return plain_trees(fitted, list(columns), depth)


def plain_trees(fitted: HistGradientBoostingClassifier, features: list[str], depth: int) -> BoostedTrees:
    # scikit-learn has no public way to read these trees. A test compares the result with its own answers.
    return BoostedTrees(
        features=features,
        base=round(float(fitted._baseline_prediction.item()), LEAF_DECIMALS),
        trees=[_full_tree(predictor.nodes, depth) for (predictor,) in fitted._predictors],
    )


def _full_tree(nodes: NDArray[Any], depth: int) -> Tree:
    """A leaf above the last level becomes a node with itself on both sides."""
    places = [0]
    for index in range(2**depth - 1):
        node = nodes[places[index]]
        places += [places[index]] * 2 if node["is_leaf"] else [int(node["left"]), int(node["right"])]
    inner, leaves = nodes[places[: 2**depth - 1]], nodes[places[2**depth - 1 :]]
    splits = inner["is_leaf"] == 0
    thresholds = np.where(splits, np.minimum(inner["num_threshold"], ABOVE_ALL), 0)
    return Tree(
        feature=np.where(splits, inner["feature_idx"], 0).tolist(),
        threshold=[float(f"{each:.{FIGURES}g}") for each in thresholds],
        missing_right=np.flatnonzero(splits & (inner["missing_go_to_left"] == 0)).tolist(),
        leaves=np.round(leaves["value"], LEAF_DECIMALS).tolist(),
    )
