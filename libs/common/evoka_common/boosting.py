"""Applies boosted trees with NumPy alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.trees import BoostedTrees
from evoka_common.errors import InputError

# This many rows keep the working arrays in the processor's cache.
BLOCK = 256


class Forest:
    """Boosted trees laid out as arrays. Make it once, and apply it to any number of rows."""

    def __init__(self, model: BoostedTrees) -> None:
        self._features, self._base = model.features, model.base
        size = 2 * len(model.trees[0].leaves)
        self._depth = size.bit_length() - 2
        # Nodes count from 1 here, so that node n leads to 2n and 2n + 1.
        column = np.zeros((len(model.trees), size), np.intp)
        value = np.zeros(column.shape, np.float32)
        for index, tree in enumerate(model.trees):
            inner = column[index, 1 : size // 2]
            inner[:] = tree.feature
            inner[tree.missing_right] += len(model.features)
            value[index, 1:] = [*tree.threshold, *tree.leaves]
        self._column, self._value = column.ravel(), value.ravel()
        self._origins = size * np.arange(len(model.trees))

    def log_odds(self, columns: Mapping[str, NDArray[Any]]) -> NDArray[np.float64]:
        """Return the log odds of each row.

        `columns` holds an array for each feature, all of the result's shape, with NaN for what is missing.
        A row's result does not depend on the other rows.
        """
        if unknown := [name for name in self._features if name not in columns]:
            message = f"A model asks for features that are not measured ({', '.join(unknown[:5])[:200]})."
            raise InputError("bad-model", f"{message} Fit it again, or deactivate it.")
        table = np.stack([columns[name] for name in self._features], axis=-1, dtype=np.float32)
        rows = table.reshape(-1, len(self._features))
        odds = np.empty(len(rows))
        for first in range(0, len(rows), BLOCK):
            odds[first : first + BLOCK] = self._sum_leaves(rows[first : first + BLOCK])
        return self._base + odds.reshape(table.shape[:-1])

    def _sum_leaves(self, rows: NDArray[np.float32]) -> NDArray[np.float64]:
        # NaN is above no threshold and goes left. The nodes that send it right read a second copy.
        both = np.hstack([rows, np.where(np.isnan(rows), np.float32(np.inf), rows)])
        starts = both.shape[1] * np.arange(len(rows))[:, None]
        at = np.tile(self._origins + 1, (len(rows), 1))
        for _ in range(self._depth):
            right = both.take(starts + self._column.take(at)) > self._value.take(at)
            at += at - self._origins + right
        return np.asarray(self._value.take(at).sum(1, dtype=np.float64))
