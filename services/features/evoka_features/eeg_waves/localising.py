"""Says where on the head a pattern lies, from how strong it is in each channel."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.scalp import AREAS, SIDES, Area, Region, mirror, position, region_of
from evoka_features.eeg_waves.window_rows import Pair

# Evoka's working limits: how many times stronger a side, and within it an area, must be to be named.
SIDE_RATIO, AREA_RATIO = 1.5, 1.2
# A channel with this share of the greatest strength shows the pattern.
SHOWING_SHARE = 0.5
# A side's strength is the mean of this many of its channels.
LEADING = 3


class Whereabouts(NamedTuple):
    side: Literal["left", "right", "both"] | None
    """None if the other side is not recorded, or the places are unknown."""
    area: Area | None
    electrodes: list[str]
    """Those that show it, the strongest first."""


def locate(pairs: Sequence[Pair], strengths: NDArray[Any]) -> Whereabouts:
    under: dict[str, list[float]] = defaultdict(list)
    by_side: dict[str, list[float]] = {side: [] for side in SIDES}
    for pair, strength in zip(pairs, strengths.tolist(), strict=True):
        for end in pair:
            if end and (region_of(end) or (position(end) or (1,))[0] == 0):
                under[end].append(strength)
        if region := region_of(pair[0]):
            by_side[region.side].append(strength)
    # One bipolar channel cannot tell which end is active, but an active electrode shows in all of its own.
    means = {name: float(np.mean(each)) for name, each in under.items()}
    ranked = sorted(means, key=lambda name: (-round(means[name], 3), name))
    electrodes = [name for name in ranked if means[name] >= SHOWING_SHARE * means[ranked[0]]]
    # A side is only the stronger if the other was looked at in the same place.
    if not (all(by_side.values()) and strengths.any() and any(mirror(each) in means for each in electrodes)):
        return Whereabouts(None, None, electrodes)
    count = min(LEADING, *map(len, by_side.values()))
    left, right = (sum(sorted(by_side[side])[-count:]) for side in SIDES)
    if max(left, right) <= SIDE_RATIO * min(left, right):
        return Whereabouts("both", None, electrodes)
    side = SIDES[right > left]
    areas = {a: [means[name] for name in means if region_of(name) == Region(side, a)] for a in AREAS}
    (best, area), *others = sorted(((np.mean(own), a) for a, own in areas.items() if own), reverse=True)
    return Whereabouts(side, area if others and best >= AREA_RATIO * others[0][0] else None, electrodes)
