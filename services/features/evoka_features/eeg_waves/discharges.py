"""Picks the spikes and sharp waves out of the pointed deflections, and applies the IFCN's six criteria."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, CRITERIA, RATE_HZ, Criterion, Transient, TransientKind
from evoka_common.contracts.eeg_waves_ranges import Shapes
from evoka_common.scalp import may_be_neighbours
from evoka_common.series import Series
from evoka_features.eeg_waves.leads import Lead

Points = NDArray[Any]

# All of these are Evoka's working limits. Timed at half height, a rounded wave seems up to a third longer.
TIMING_SLACK = 1.35
# A triangle's bluntness is 0.59, a sine's 0.73 and a square pulse's 1.
# Far under a triangle's, it is a ripple on a slow wave.
BLUNTNESS = (0.42, 0.88)
# A discharge rises out of a quieter signal, free of muscle. The more prominent it is, the more unrest it may
# have around it, as it has in a train of its own kind.
LEAD_IN, LEAD_IN_PER_PROMINENCE = 1.0, 1 / 9
MUSCLE, MUSCLE_PER_PROMINENCE, MUSCLE_SOURCE = 1.5, 1 / 5, 4.0
# Single muscle potentials are this brief, and common.
BRIEF_MS, BRIEF_PROMINENCE_RATIO = 45, 1.2
# A wave as long as its neighbours may be no more than the largest of them.
ALIKE_PROMINENCE_RATIO = 1.1
SAME_EVENT = round(0.25 * RATE_HZ)
SAME_MOMENT = round(0.035 * RATE_HZ)
FIELD_SHARE = 0.25
UNLIKE_RATIO, ASYMMETRY_RATIO, SLOW_WAVE_RATIO, DISTURBANCE_RATIO = 1.4, 1.3, 4.0, 1.6
SLOW_WAVE_S = 0.3
BLINK_MS, REVERSED_BLINK_MS, BLINK_SHARE = 100, 160, 0.6
BLINK_REACH = round(0.1 * RATE_HZ)
# An electrode that pops or shifts jumps, and comes back slowly.
LEAST_RECOVERY = 0.55
HEARTBEAT_REACH, HEARTBEAT_SHARE, HEARTBEAT_COUNT = round(0.05 * RATE_HZ), 0.6, 5
SPOILING = [ARTEFACTS.index(name) for name in ("flat", "clipped", "mains")]


class Discharge(NamedTuple):
    kind: TransientKind
    leads: tuple[int, ...]
    """The leads that show it, the largest first."""
    apexes: tuple[int, ...]
    """Its step in each of them."""
    height: float
    rise_ms: float
    fall_ms: float
    prominence: float
    criteria: tuple[Criterion, ...]

    def transient(self, leads: Sequence[Lead], origin_s: float) -> Transient:
        lead, apex_s = leads[self.leads[0]], origin_s + self.apexes[0] / RATE_HZ
        return Transient(
            channel=lead.channel.name,
            start_s=round(apex_s - self.rise_ms / 1000, 3),
            end_s=round(apex_s + self.fall_ms / 1000 + SLOW_WAVE_S * (self.kind == "spike-and-wave"), 3),
            kind=self.kind,
            channels=[leads[index].channel.name for index in self.leads],
            amplitude_uv=round(abs(self.height), 1) if lead.calibrated else None,
            polarity="negative" if self.height < 0 else "positive",
            prominence=round(self.prominence, 1),
            criteria=list(self.criteria),
        )


def find_discharges(leads: Sequence[Lead], heartbeats: Series | None, shapes: Shapes) -> list[Discharge]:
    """Return one discharge per event, in order of time."""
    beats = heartbeats[:] if heartbeats else np.empty(0, np.int64)
    tables = [lead.signals.points[:] for lead in leads]
    passing = [_passing(lead, table, beats, shapes) for lead, table in zip(leads, tables, strict=True)]
    order = np.argsort(np.concatenate([table["apex"] for table in tables]), kind="stable")
    points, passes = np.concatenate(tables)[order], np.concatenate(passing)[order]
    owners = np.repeat(np.arange(len(leads)), [len(table) for table in tables])[order]
    apexes, sizes = points["apex"].copy(), np.abs(points["height"])
    on_forehead = np.array([lead.lies_at("Fp") for lead in leads])[owners]
    found = []
    for members in _events(apexes, np.flatnonzero(passes)):
        main = members[sizes[members].argmax()]
        around = np.arange(*np.searchsorted(apexes, [apexes[main] - BLINK_REACH, apexes[main] + BLINK_REACH]))
        around = around[on_forehead[around]]
        if _is_blink(points[main], points[around], owners[around]):
            continue
        near = np.arange(
            *np.searchsorted(apexes, [apexes[main] - SAME_MOMENT, apexes[main] + SAME_MOMENT + 1])
        )
        near = near[(sizes[near] >= FIELD_SHARE * sizes[main]) & (owners[near] != owners[main])]
        near = np.r_[main, near[np.argsort(-sizes[near], kind="stable")]]
        near = near[np.sort(np.unique(owners[near], return_index=True)[1])]
        showing = [leads[index] for index in owners[near]]
        if not _is_muscle(points[near]):
            found.append(_describe(points[near], owners[near], showing, shapes))
    return found


def find_peaks(lead: Lead, shapes: Shapes) -> NDArray[np.int64]:
    """Return the apexes of pointed waves as short as a spike, including those that barely stand out."""
    points = lead.signals.points[:]
    short = _is_pointed(points, shapes) & (points["rise_ms"] + points["fall_ms"] < shapes.sharp_from_ms)
    return np.asarray(points["apex"][short & (points["prominence"] >= shapes.peak_prominence)])


def _is_pointed(points: Points, shapes: Shapes) -> NDArray[np.bool_]:
    duration = points["rise_ms"] + points["fall_ms"]
    timed = (duration >= shapes.spike_from_ms) & (duration <= TIMING_SLACK * shapes.sharp_to_ms)
    return np.asarray(timed & (points["bluntness"] >= BLUNTNESS[0]) & (points["bluntness"] <= BLUNTNESS[1]))


def _is_unlike(points: Points) -> NDArray[np.bool_]:
    ratio = (points["rise_ms"] + points["fall_ms"]) / points["background_ms"]
    return np.asarray((ratio >= UNLIKE_RATIO) | (ratio <= 1 / UNLIKE_RATIO))


def _passing(lead: Lead, points: Points, beats: NDArray[np.int64], shapes: Shapes) -> NDArray[np.bool_]:
    prominence, apex = points["prominence"], points["apex"]
    brief = points["rise_ms"] + points["fall_ms"] < BRIEF_MS
    least = np.where(points["height"] < 0, shapes.negative_prominence, shapes.positive_prominence)
    doubt = np.select([brief, ~_is_unlike(points)], [BRIEF_PROMINENCE_RATIO, ALIKE_PROMINENCE_RATIO], 1)
    passes: NDArray[np.bool_] = (
        _is_pointed(points, shapes)
        & lead.on_scalp
        & (points["recovery"] >= LEAST_RECOVERY)
        & (prominence >= least * doubt)
        & (points["size_ratio"] >= shapes.discharge_size_ratio)
        & (np.abs(points["height"]) >= lead.calibrated * shapes.discharge_from_uv)
        & (points["lead_in"] <= np.maximum(LEAD_IN, LEAD_IN_PER_PROMINENCE * prominence))
        & (points["muscle"] <= np.maximum(MUSCLE, MUSCLE_PER_PROMINENCE * prominence))
        & ~np.isin(lead.marks[apex // RATE_HZ], SPOILING)
    )
    on_beat = np.searchsorted(beats, apex - HEARTBEAT_REACH) < np.searchsorted(beats, apex + HEARTBEAT_REACH)
    # One in ten meets a heartbeat by chance. Where most of a channel's do, they are the heart's.
    if on_beat.sum() >= max(HEARTBEAT_COUNT, HEARTBEAT_SHARE * len(points)):
        passes &= ~on_beat
    return passes


def _events(apexes: NDArray[np.int64], chosen: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    times, first = apexes[chosen], 0
    while first < len(chosen):
        last = int(np.searchsorted(times, times[first] + SAME_EVENT))
        yield chosen[first:last]
        first = last


def _is_blink(main: np.void, forehead: Points, owners: NDArray[np.int64]) -> bool:
    """A blink is broad, and largest above both eyes. It is positive there unless the file is inverted."""
    shares = np.abs(forehead["height"] / main["height"])
    least_ms = np.where(forehead["height"] > 0, BLINK_MS, REVERSED_BLINK_MS)
    blinking = (forehead["rise_ms"] + forehead["fall_ms"] > least_ms) & (shares >= BLINK_SHARE)
    return len(set(owners[blinking].tolist())) > 1 and bool((shares[blinking] >= 1).any())


def _is_muscle(points: Points) -> bool:
    """Judge the main point, which is the first, by those that other leads show at the same moment."""
    main, others = points[0], points[1:]
    return bool(((np.abs(others["height"]) > abs(main["height"])) & (others["muscle"] > MUSCLE_SOURCE)).any())


def _describe(
    points: Points, owners: NDArray[np.int64], showing: Sequence[Lead], shapes: Shapes
) -> Discharge:
    main = points[0]
    rise_ms, fall_ms = float(main["rise_ms"]), float(main["fall_ms"])
    met = (
        True,
        _is_unlike(points)[0],
        fall_ms >= ASYMMETRY_RATIO * rise_ms,
        main["slow_wave"] >= SLOW_WAVE_RATIO,
        main["disturbance"] >= DISTURBANCE_RATIO,
        any(may_be_neighbours(showing[0].channel.electrode, lead.channel.electrode) for lead in showing[1:]),
    )
    criteria = tuple(compress(CRITERIA, met))
    spike: TransientKind = "spike-and-wave" if "slow-wave" in criteria else "spike"
    return Discharge(
        kind=spike if rise_ms + fall_ms < shapes.sharp_from_ms else "sharp-wave",
        leads=tuple(owners.tolist()),
        apexes=tuple(points["apex"].tolist()),
        height=float(main["height"]),
        rise_ms=rise_ms,
        fall_ms=fall_ms,
        prominence=float(main["prominence"]),
        criteria=criteria,
    )
