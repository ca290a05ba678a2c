"""Finds recordings that are copies of one another, exactly or after rounding or a little noise."""

from collections.abc import Sequence

import numpy as np

from evoka_classifier.methods.base import Floats, Integers

# Among fewer features than this, two patients may lie close together by chance.
LEAST_FEATURES = 8
# Copies lie this many times closer to each other than to the next recording, or to a typical one.
ISOLATION = 5.0
MOST_COPIES = 20
# A marker may jump when noise is added, so the features that differ most are not counted.
COMPARED_SHARE = 0.8
MOST_FEATURES = 128


def find_copies(fingerprints: Sequence[str], x: Floats, y: Integers) -> Integers:
    """Return, for each row, the first row that it is a copy of, or else itself."""
    first: dict[str, int] = {}
    exact = np.array([first.setdefault(fingerprint, i) for i, fingerprint in enumerate(fingerprints)])
    distinct = np.unique(exact)
    original = np.arange(len(x))
    for near in _near_copies(x[distinct], y[distinct]):
        joined = original[distinct[near]]
        original[np.isin(original, joined)] = joined.min()
    return np.asarray(original[exact])


def _near_copies(x: Floats, y: Integers) -> list[Integers]:
    values = np.ma.masked_invalid(x)
    spread = values.std(axis=0).filled(0)
    varying = np.flatnonzero(spread > 1e-9 * np.abs(values).max(axis=0).filled(0))
    if len(varying) < LEAST_FEATURES or len(x) < 4:
        return []
    columns = varying[:: -(-len(varying) // MOST_FEATURES)]
    z = ((values[:, columns] - values[:, columns].mean(axis=0)) / spread[columns]).filled(np.nan)
    found = []
    for row in range(len(z)):
        distances = _distances(z[row], z)
        if distances is None:
            continue
        # The limit keeps a tight class from being taken for one recording and its copies.
        order = np.argsort(distances, kind="stable")[: min(MOST_COPIES, (y == y[row]).sum() // 3) + 2]
        nearest = distances[order]
        typical = np.median(distances[y == y[row]])
        gaps = np.flatnonzero(ISOLATION * nearest[1:-1] < np.minimum(nearest[2:], typical))
        if len(gaps):
            found.append(order[: gaps[-1] + 2])
    return found


def _distances(row: Floats, z: Floats) -> Floats | None:
    known = ~np.isnan(row)
    if known.sum() < LEAST_FEATURES:
        return None
    # Against a missing value, a feature differs by one standard deviation.
    differences = np.nan_to_num(np.abs(z[:, known] - row[known]), nan=1.0)
    count = int(COMPARED_SHARE * known.sum())
    distances: Floats = np.partition(differences, count, axis=1)[:, :count].mean(axis=1)
    return distances
