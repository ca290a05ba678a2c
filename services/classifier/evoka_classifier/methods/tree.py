"""A decision tree, shallow enough to be read."""

from typing import Self

import numpy as np

from evoka_classifier.methods.base import Case, Classifier, Explanation, Floats, Setting, TrainingSet
from evoka_common.contracts.trained import Numbers

LEAF = -1
LEAST_LEAF_WEIGHT = 0.04


class Tree(Classifier):
    """Node 0 is the root. A row goes left if its value of `features[node]` is at most the threshold."""

    method = "tree"
    title = "decision tree"
    settings = ({"depth": 2}, {"depth": 4})
    standardised = False
    calibrated = True

    features: list[int]
    thresholds: Numbers
    left: list[int]
    right: list[int]
    votes: Numbers
    """Shape (nodes, classes): each class's smoothed share of the training weight at the node."""

    @classmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self:
        from sklearn.tree import DecisionTreeClassifier

        fitted = DecisionTreeClassifier(
            max_depth=int(setting["depth"]), min_weight_fraction_leaf=LEAST_LEAF_WEIGHT, random_state=0
        )
        tree = fitted.fit(data.x, data.y, data.weights).tree_
        # Laplace's rule: a pure leaf of four patients is not a certainty.
        votes = tree.value[:, 0] * tree.weighted_n_node_samples[:, None] + 1
        return cls(
            features=np.maximum(tree.feature, 0).tolist(),
            thresholds=tree.threshold,
            left=tree.children_left.tolist(),
            right=tree.children_right.tolist(),
            votes=votes / votes.sum(axis=1, keepdims=True),
        )

    @classmethod
    def trial(cls, data: TrainingSet, x: Floats) -> Floats:
        # A tree grows greedily, so the shallower ones are the top of the deepest.
        deepest = cls.fit(data, cls.settings[-1])
        return np.stack([deepest.shares(x, int(setting["depth"])) for setting in cls.settings])

    def shares(self, x: Floats, depth: int | None = None) -> Floats:
        features, left, right = np.array([self.features, self.left, self.right])
        # scikit-learn grows and applies its trees in single precision.
        goes_left = x[:, features].astype(np.float32) <= self.thresholds
        rows, nodes = np.arange(len(x)), np.zeros(len(x), dtype=np.intp)
        for _ in range(depth or len(left)):
            if not (inner := left[nodes] != LEAF).any():
                break
            nodes = np.where(inner, np.where(goes_left[rows, nodes], left[nodes], right[nodes]), nodes)
        return self.votes[nodes]

    def explain(self, case: Case) -> Explanation:
        reasons, node = [], 0
        while self.left[node] != LEAF:
            feature, threshold = self.features[node], self.thresholds[node]
            goes_left = np.float32(case.x[feature]) <= threshold
            reasons.append(
                f"{case.names[feature]} = {case.measured(feature):.4g} is "
                f"{'at most' if goes_left else 'above'} {case.measured(feature, threshold):.4g}."
            )
            node = self.left[node] if goes_left else self.right[node]
        return Explanation(reasons or ["The tree found no feature worth a split."])

    def check(self, features: int, classes: int) -> None:
        nodes = len(self.features)
        shapes = (self.thresholds.shape, len(self.left), len(self.right), self.votes.shape)
        if not nodes or shapes != ((nodes,), nodes, nodes, (nodes, classes)):
            raise ValueError("each node must have a feature, a threshold, two children and votes")
        if (self.votes < 0).any() or not np.allclose(self.votes.sum(axis=1), 1):
            raise ValueError("each node's votes must sum to 1")
        for node, (feature, *children) in enumerate(zip(self.features, self.left, self.right, strict=True)):
            # Children come after their parent, so no path can loop.
            linked = children == [LEAF, LEAF] or all(node < child < nodes for child in children)
            if not (linked and 0 <= feature < features):
                raise ValueError(f"node {node} leads nowhere")
