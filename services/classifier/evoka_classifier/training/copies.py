"""Finds recordings that are copies of one another, exactly or after rounding or a little noise."""

from collections.abc import Sequence

import numpy as np

from evoka_classifier.methods.base import Floats, Integers

# Among fewer features than this, two patients may lie close together by chance.
LEAST_FEATURES = 8
# Copies lie at least this many times closer to each other than to the next recording, or to a typical one.
LEAST_ISOLATION = 5.0
# The share of the copies found that may be chance likenesses.
FALSE_SHARE = 0.02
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
    neighbourhoods, growth = [], []
    for row in range(len(z)):
        distances = _distances(z[row], z)
        if distances is None:
            continue
        peers = np.sort(distances[y == y[row]])
        # The limit keeps a tight class from being taken for one recording and its copies.
        order = np.argsort(distances, kind="stable")[: min(MOST_COPIES, len(peers) // 3) + 2]
        nearest = distances[order]
        ratios = np.minimum(nearest[2:], np.median(peers)) / np.maximum(nearest[1:-1], 1e-12)
        neighbourhoods.append((order, ratios))
        if (k := min(MOST_COPIES, len(peers) // 3)) and peers[k] > 0:
            growth.append(peers[2 * k] / peers[k])
    isolation = _isolation(np.array([ratios.max(initial=0) for _, ratios in neighbourhoods]), growth)
    gaps = [(order, np.flatnonzero(ratios >= isolation)) for order, ratios in neighbourhoods]
    return [order[: at[-1] + 2] for order, at in gaps if len(at)]


def _isolation(ratios: Floats, growth: list[float]) -> float:
    """Return how many times closer than the next recording a copy must be for that to be no accident.

    Where the rows fill d dimensions, a ratio r happens by chance to one row in r ** d; and twice as many
    neighbours lie 2 ** (1 / d) times as far, which is what `growth` holds.
    The cut is Benjamini and Hochberg's.
    """
    dimensions = 1 / np.log2(np.clip(np.median(growth or [2]), 1.01, 2))
    ranked = np.sort(ratios[ratios >= LEAST_ISOLATION])[::-1]
    by_chance = len(ratios) * ranked**-dimensions
    return float(ranked[by_chance <= FALSE_SHARE * np.arange(1, len(ranked) + 1)].min(initial=np.inf))


def _distances(row: Floats, z: Floats) -> Floats | None:
    known = ~np.isnan(row)
    if known.sum() < LEAST_FEATURES:
        return None
    # Against a missing value, a feature differs by one standard deviation.
    differences = np.nan_to_num(np.abs(z[:, known] - row[known]), nan=1.0)
    count = int(COMPARED_SHARE * known.sum())
    distances: Floats = np.partition(differences, count, axis=1)[:, :count].mean(axis=1)
    return distances
