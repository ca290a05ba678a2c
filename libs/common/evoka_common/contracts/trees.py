"""Boosted decision trees as plain numbers. `evoka_common.boosting` applies them."""

from typing import Self

from pydantic import Field, model_validator

from evoka_common.contracts.base import Contract

DEEPEST = 10


class Tree(Contract):
    """A full binary tree, level by level: node n leads to node 2n + 1 on the left and 2n + 2 on the right."""

    feature: list[int]
    """For each inner node, a place in the ensemble's `features`."""
    threshold: list[float]
    """A value above it goes right."""
    missing_right: list[int]
    """The inner nodes at which a missing value goes right."""
    leaves: list[float]

    @model_validator(mode="after")
    def _is_full(self) -> Self:
        inner = len(self.leaves) - 1
        if len(self.leaves) not in [2**depth for depth in range(1, DEEPEST + 1)]:
            raise ValueError(f"a tree has a power of two of leaves, from 2 to {2**DEEPEST}")
        if not len(self.feature) == len(self.threshold) == inner:
            raise ValueError(f"a tree of {inner + 1} leaves needs {inner} features and thresholds")
        if not all(0 <= node < inner for node in self.missing_right):
            raise ValueError("missing_right names a node that the tree does not have")
        return self


class BoostedTrees(Contract):
    """The log odds of a row are `base` plus the leaf that it reaches in each tree."""

    features: list[str] = Field(min_length=1)
    base: float
    trees: list[Tree] = Field(min_length=1)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if len({len(tree.leaves) for tree in self.trees}) > 1:
            raise ValueError("the trees differ in depth")
        if not all(min(t.feature) >= 0 and max(t.feature) < len(self.features) for t in self.trees):
            raise ValueError("a tree asks for a feature that is not listed")
        return self
