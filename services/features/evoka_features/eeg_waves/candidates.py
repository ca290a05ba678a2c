"""Joins the pointed deflections of all channels into candidates for a discharge, and describes each."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ, SITE_POINT, USUAL_RMS_UV, Site
from evoka_common.scalp import position
from evoka_common.series import Series
from evoka_common.wave_shapes import TOP_LEVEL
from evoka_features.eeg_waves.leads import Lead

Points = NDArray[Any]
Places = NDArray[np.int64]

BLOCK_S, POINTS_AT_ONCE = 600, 2**14
SAME_MOMENT = round(0.035 * RATE_HZ)
# Of two deflections that are about as large, the one that its neighbours join is the focus.
SUPPORT = 0.5
# Beside this many electrodes, a channel that names none is an auxiliary input.
ENOUGH_SITES = 8
# An electrode of a bipolar chain ends at most this many channels. A common reference ends more.
CHAIN_ENDS = 3
# One deflection in ten meets a heartbeat by chance. Where most of a channel's do, they are the heart's.
HEARTBEAT_REACH, HEARTBEAT_SHARE, HEARTBEAT_COUNT = round(0.05 * RATE_HZ), 0.6, 5
# A few large discharges can meet beats by chance, so the channel must also show this share of the beats.
BEATS_SHOWN = 0.2
# On paper at 30 mm/s and 7 µV/mm, a millisecond is as long as this many microvolts.
UV_PER_MS = 0.21


class Source(NamedTuple):
    """A site, or a recorded channel that belongs to none."""

    electrode: str | None
    points: Series
    leads: tuple[int, ...]
    """The recorded channels that show it, the best first."""
    calibrated: bool


class Candidates(NamedTuple):
    """The deflections of a block of time, in order, and those among them that lead their moment."""

    sources: Sequence[Source]
    points: Points
    owners: Places
    """Each point's place in `sources`."""
    leaders: Places
    columns: dict[str, NDArray[Any]]
    """What a model may ask about each leader."""

    def around(self, point: int) -> Places:
        """Return the point and the others of its moment, the largest first, and one for each source."""
        apex = self.points["apex"]
        first, last = (bisect_left(apex, apex[point] + by) for by in (-SAME_MOMENT, SAME_MOMENT + 1))
        by_size = np.r_[point, first + np.argsort(-np.abs(self.points["height"][first:last]), kind="stable")]
        return np.asarray(by_size[np.sort(np.unique(self.owners[by_size], return_index=True)[1])])


def site_sources(leads: Sequence[Lead], sites: Sequence[Site]) -> list[Source]:
    found = [(site, _leads_under(site.electrode, leads)) for site in sites if site.electrode]
    return [Source(site.electrode, site.points, under, leads[under[0]].calibrated) for site, under in found]


def recorded_sources(leads: Sequence[Lead], sites: Sequence[Site]) -> list[Source]:
    """Return the channels on the scalp that no site stands for."""
    covered = {site.electrode for site in sites if site.electrode}
    return [
        Source(lead.channel.electrode, lead.signals.points, (index,), lead.calibrated)
        for index, lead in enumerate(leads)
        if lead.on_scalp
        and lead.channel.electrode not in covered
        and (lead.channel.electrode or len(covered) < ENOUGH_SITES)
    ]


def common_sources(leads: Sequence[Lead], sites: Sequence[Site]) -> list[Source]:
    named = tuple(index for index, lead in enumerate(leads) if lead.on_scalp and lead.channel.electrode)
    calibrated = all(leads[index].calibrated for index in named)
    return [Source(None, site.points, named, calibrated) for site in sites if site.electrode is None]


def find_candidates(sources: Sequence[Source], beats: Places, total_s: int) -> Iterator[Candidates]:
    """`beats` are the steps at which an ECG channel peaks."""
    hearty = [_follows_heart(each.points, beats) for each in sources]
    for start in range(0, total_s * RATE_HZ if sources else 0, BLOCK_S * RATE_HZ):
        stop = start + BLOCK_S * RATE_HZ
        tables = [between(each.points, start - SAME_MOMENT, stop + SAME_MOMENT) for each in sources]
        points = np.concatenate([_as_site_points(table) for table in tables])
        owners = np.repeat(np.arange(len(sources)), [len(table) for table in tables])
        order = np.argsort(points["apex"], kind="stable")
        points, owners = points[order], owners[order]
        leads, shared = _compare_within_moments(points)
        leads &= (points["apex"] >= start) & (points["apex"] < stop)
        leads &= ~(np.array(hearty)[owners] & _on_beat(points["apex"], beats))
        columns = _describe(points[leads], owners[leads], sources)
        columns |= {name: values[leads] for name, values in shared.items()}
        yield Candidates(sources, points, owners, np.flatnonzero(leads), columns)


def between(points: Series, start: int, stop: int) -> Points:
    """Read the points whose apex lies in these steps, and no others."""
    rows = range(len(points))
    first, last = (
        bisect_left(rows, at, key=lambda row: points[row : row + 1]["apex"][0]) for at in (start, stop)
    )
    return points[first:last]


def _leads_under(electrode: str, leads: Sequence[Lead]) -> tuple[int, ...]:
    own = [index for index, lead in enumerate(leads) if lead.channel.electrode == electrode]
    ending = [
        i for i, lead in enumerate(leads) if lead.channel.reference == electrode and lead.channel.electrode
    ]
    if len(ending) > CHAIN_ENDS:
        here = position(electrode) or (0, 0)
        ending.sort(
            key=lambda index: math.dist(here, position(leads[index].channel.electrode or "") or (9, 9))
        )
        ending = [] if own else ending[:1]
    return (*own, *ending)


def _as_site_points(points: Points) -> Points:
    """What a recorded channel's points, or those of release 0.1.0, do not hold is NaN."""
    table = np.zeros(len(points), SITE_POINT)
    for name in SITE_POINT.names or ():
        table[name] = points[name] if name in (points.dtype.names or ()) else np.nan
    return table


def _on_beat(apexes: Places, beats: Places) -> NDArray[np.bool_]:
    before, after = (np.searchsorted(beats, apexes + side * HEARTBEAT_REACH) for side in (-1, 1))
    return np.asarray(before < after)


def _follows_heart(points: Series, beats: Places) -> bool:
    """Each point counts by the square of its prominence, as most of them barely leave the background."""
    count, on_beat, total = 0, 0.0, 0.0
    for block in points.pieces(POINTS_AT_ONCE) if len(beats) else ():
        meeting, weights = _on_beat(block["apex"], beats), block["prominence"].astype(np.float64) ** 2
        count, on_beat, total = count + meeting.sum(), on_beat + weights[meeting].sum(), total + weights.sum()
    return bool(
        count >= HEARTBEAT_COUNT and on_beat >= HEARTBEAT_SHARE * total and count >= BEATS_SHOWN * len(beats)
    )


def _compare_within_moments(points: Points) -> tuple[NDArray[np.bool_], dict[str, NDArray[Any]]]:
    """Return whether each point leads its moment, and what the others of that moment add to it."""
    apex = points["apex"]
    support = 1 + SUPPORT * np.clip(np.nan_to_num(points["neighbour"]), 0, 1)
    # By height alone, a large alpha wave elsewhere would speak for a spike.
    strength = np.abs(points["height"]) * np.sqrt(points["prominence"]) * support
    joint = points["prominence"] ** 2
    leads = np.ones(len(points), bool)
    second, muscle = np.zeros((2, len(points)), np.float32)
    earlier = np.arange(len(points))
    for apart in range(1, len(points)):
        earlier = earlier[earlier + apart < len(points)]
        earlier = earlier[apex[earlier + apart] - apex[earlier] <= SAME_MOMENT]
        if not len(earlier):
            break
        later = earlier + apart
        leads[np.where(strength[earlier] >= strength[later], later, earlier)] = False
        for one, other in ((earlier, later), (later, earlier)):
            second[one] = np.maximum(second[one], points["prominence"][other])
            joint[one] += points["prominence"][other] ** 2
            muscle[one] = np.maximum(muscle[one], points["muscle"][other])
    return leads, {"second_prominence": second, "joint_prominence": np.sqrt(joint), "muscle_nearby": muscle}


def _describe(points: Points, owners: Places, sources: Sequence[Source]) -> dict[str, NDArray[Any]]:
    rise, fall, prominence = points["rise_ms"], points["fall_ms"], points["prominence"]
    duration = rise + fall
    usual_height = points["size_ratio"] * USUAL_RMS_UV
    # The chords run from the apex down to 0.707 of the height. A flank takes twice its time to half height.
    across = points["bluntness"] / 2 * UV_PER_MS
    down = (1 - TOP_LEVEL) * usual_height
    calibrated = np.array([each.calibrated for each in sources])[owners]
    places = np.array([position(each.electrode or "") or (np.nan, np.nan) for each in sources])[owners]
    return {
        **{name: points[name] for name in (SITE_POINT.names or ()) if name not in ("apex", "height")},
        "height_uv": np.where(calibrated, np.abs(points["height"]), usual_height),
        "duration_ms": duration,
        "fall_over_rise": fall / (rise + 1e-6),
        "duration_over_background": duration / points["background_ms"],
        "muscle_over_prominence": points["muscle"] / prominence,
        "chord_angle_deg": np.degrees(np.arctan2(across * rise, down) + np.arctan2(across * fall, down)),
        "forward": places[:, 1],
    }
