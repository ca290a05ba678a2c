"""What a detector is told about one window of one channel: its features, their course, and the head's.

Nothing here depends on the time in the recording, on which side is which, or on a quiet background.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evoka_common.contracts.eeg_detectors import WINDOW_FEATURES
from evoka_common.scalp import mirror, position

Pair = tuple[str | None, str | None]
"""A channel's electrode and its reference."""
Grid = NDArray[Any]
"""Shape (channels, windows), with NaN where a window holds no signal."""

SIZES = ("size", "slope_size")
# A seizure evolves: these are followed over so many windows to either side.
COURSES = (
    ("peak_octave", 4), ("tilted_peak_octave", 4), ("tilted_mean_octave", 4), ("size", 4), ("slope_size", 4),
    ("peak_octave", 8), ("tilted_mean_octave", 8), ("size", 8),
)  # fmt: skip
LASTING, LASTING_REACH = (
    ("rhythmicity", "peak_share", "steadiness", "muscle", "slope_skew", "tilted_entropy"),
    5,
)
REACH = 8
"""A row depends on this many windows to either side."""
OF_THE_HEAD = (
    *(f"{size}_over_{other}" for size in SIZES for other in ("median", "largest", "twin")),
    "frontness",
    "front_over_back",
)
# In front of the first lie the channels that blinks reach, and behind the second the alpha rhythm's.
FOREHEAD_FROM, BACK_FROM = 0.6, -0.1


def window_rows(windows: NDArray[Any], pairs: Sequence[Pair] | None) -> dict[str, Grid]:
    """`windows` is a grid of `WINDOW`. Without `pairs`, each channel stands alone."""
    own = {name: windows[name].astype(np.float32) for name in WINDOW_FEATURES}
    rows = {name: mean_around(values, 1) for name, values in own.items()}
    for name, reach in COURSES:
        rows[f"{name}_drift_{reach}"], rows[f"{name}_scatter_{reach}"] = _course(own[name], reach)
    rows |= {f"lasting_{name}": mean_around(own[name], LASTING_REACH) for name in LASTING}
    alone = dict.fromkeys(OF_THE_HEAD, np.full(windows.shape, np.nan, np.float32))
    return rows | alone | (_against_the_head(rows, pairs) if pairs else {})


def mean_around(values: Grid, reach: int) -> Grid:
    """Average each window with those within reach that hold a signal."""
    known = ~np.isnan(values)
    counts = np.maximum(_sum_around(known.astype(np.float32), reach), 1)
    return np.where(known, _sum_around(np.where(known, values, 0), reach) / counts, np.nan)


def quantile(values: Grid, share: float) -> NDArray[Any]:
    """Return, for each window, the nearest value to this quantile of the channels that hold a signal."""
    ranks = np.maximum(share * ((~np.isnan(values)).sum(0) - 1) + 0.5, 0).astype(np.intp)
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), ranks[None], 0)[0])


def _sum_around(values: Grid, reach: int) -> Grid:
    count = values.shape[1]
    padded = np.zeros((len(values), count + 2 * reach), values.dtype)
    padded[:, reach : reach + count] = values
    return np.asarray(sum(padded[:, shift : shift + count] for shift in range(2 * reach + 1)))


def _course(values: Grid, reach: int) -> tuple[Grid, Grid]:
    """Fit a line through the windows within reach. Return its steepness and the scatter around it."""
    padded = np.pad(values, ((0, 0), (reach, reach)), constant_values=np.nan)
    around = sliding_window_view(padded, 2 * reach + 1, axis=1)
    known = ~np.isnan(around)
    count = np.maximum(known.sum(2, keepdims=True, dtype=np.float32), 1)
    times, heights = np.arange(2 * reach + 1, dtype=np.float32) * known, np.where(known, around, 0)
    times, heights = ((each - each.sum(2, keepdims=True) / count) * known for each in (times, heights))
    slope = (times * heights).sum(2) / ((times * times).sum(2) + 1e-3)
    left = ((heights - slope[..., None] * times) ** 2).sum(2)
    return np.abs(slope), np.sqrt(left / np.maximum(count[..., 0] - 2, 1))


def _against_the_head(rows: dict[str, Grid], pairs: Sequence[Pair]) -> dict[str, Grid]:
    found, blank = {}, 0 * rows["size"]
    mirrored = [(mirror(a or ""), mirror(b or "")) for a, b in pairs]
    twins = [pairs.index(twin) if twin in pairs else index for index, twin in enumerate(mirrored)]
    has_twin = (np.array(twins) != np.arange(len(pairs)))[:, None]
    for name in SIZES:
        size = rows[name]
        found[f"{name}_over_median"] = size - quantile(size, 0.5)
        found[f"{name}_over_largest"] = size - quantile(size, 1)
        found[f"{name}_over_twin"] = np.where(has_twin, size - size[twins], np.nan)
    ahead = np.array([[np.mean([(position(end or "") or (0, 0))[1] for end in pair])] for pair in pairs])
    front, back = (quantile(np.where(half, rows["size"], np.nan), 0.75) for half in (ahead > 0, ahead < 0))
    frontness = (ahead > FOREHEAD_FROM).astype(np.float32) - (ahead < BACK_FROM)
    return found | {"frontness": blank + frontness, "front_over_back": blank + (front - back)}
