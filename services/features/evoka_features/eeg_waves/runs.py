"""Finds long rhythmic runs that stand out from the background, and whether they evolve as a seizure does."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, RATE_HZ, Runs, Transient
from evoka_features.eeg_waves.discharges import Discharge
from evoka_features.eeg_waves.leads import Lead, is_live

Change = Literal["frequency", "size", "spread"]
CHANGES: tuple[Change, ...] = ("frequency", "size", "spread")

# All of these are Evoka's working limits. The background is the lower quartile of the minutes around.
BACKGROUND_STEP_S, BACKGROUND_REACH_S, BACKGROUND_QUANTILE = 60, 300, 0.25
LONGEST_BREAK_S, RHYTHMIC_SHARE, SAME_RUN_S = 2, 0.6, 5
SPREAD_AFTER_S, SPREAD_RATIO = 5, 2
# The alpha and mu rhythms come and go with the eyes and with rest, and stay in their band.
IDLING_HZ = (7.5, 13.5)
IDLING_SIZE_RATIO = 6.0
# Rhythmic spikes need not evolve: this many for each second of the run make it seizure-like.
DISCHARGES_PER_S = 1.0


class Stretch(NamedTuple):
    """One lead's part in a run."""

    lead: int
    start_s: int
    end_s: int
    hz: tuple[float, ...]
    """The frequency in each third."""
    sizes: tuple[float, ...]
    """The root mean square in each third."""
    weight: float
    range: float


class Run(NamedTuple):
    stretches: list[Stretch]
    """The strongest first."""
    start_s: int
    end_s: int
    changes: list[Change]
    seizure_like: bool

    def transient(self, leads: Sequence[Lead], origin_s: float) -> Transient:
        main = self.stretches[0]
        return Transient(
            channel=leads[main.lead].channel.name,
            start_s=round(origin_s + self.start_s, 3),
            end_s=round(origin_s + self.end_s, 3),
            kind="seizure-like" if self.seizure_like else "rhythmic-run",
            channels=list(dict.fromkeys(leads[each.lead].channel.name for each in self.stretches)),
            amplitude_uv=round(main.range, 1) if leads[main.lead].calibrated else None,
            start_hz=round(main.hz[0], 1),
            end_hz=round(main.hz[-1], 1),
            evolves_in=self.changes,
        )


def find_runs(leads: Sequence[Lead], discharges: Sequence[Discharge], rules: Runs) -> list[Run]:
    stretches = [each for i, lead in enumerate(leads) if lead.on_scalp for each in _stretches(i, lead, rules)]
    groups: list[list[Stretch]] = []
    end_s = -SAME_RUN_S - 1
    for stretch in sorted(stretches, key=lambda each: each.start_s):
        if stretch.start_s > end_s + SAME_RUN_S:
            groups.append([])
        groups[-1].append(stretch)
        end_s = max(end_s, stretch.end_s)
    spikes_s = np.array([discharge.apexes[0] / RATE_HZ for discharge in discharges])
    return [_judge(group, spikes_s, rules) for group in groups]


def _stretches(index: int, lead: Lead, rules: Runs) -> Iterator[Stretch]:
    seconds = lead.signals.seconds[:]
    size = seconds["rhythm_rms"]
    # Muscle and clipping come with seizures, so their seconds count as long as the rhythm is the stronger.
    usable = is_live(seconds) & (lead.marks != ARTEFACTS.index("eye")) & (size**2 > seconds["power"][:, -1])
    ratio = size / _background(size, is_live(seconds) & (lead.marks != ARTEFACTS.index("flat")))
    active = np.flatnonzero(
        usable & (ratio >= rules.size_ratio) & (seconds["rhythmicity"] >= rules.rhythmicity)
    )
    for run in np.split(active, np.flatnonzero(np.diff(active) > LONGEST_BREAK_S + 1) + 1):
        length = run[-1] + 1 - run[0] if len(run) else 0
        if length < rules.from_s or len(run) < max(RHYTHMIC_SHARE * length, 3):
            continue
        hz, sizes = (_thirds(seconds[name][run]) for name in ("rhythm_hz", "rhythm_rms"))
        at_home = lead.channel.electrode in (None, "T5", "T6") or lead.lies_at("O", "PO", "P", "CP", "C")
        in_band = IDLING_HZ[0] <= min(hz) and max(hz) <= IDLING_HZ[1]
        if not (
            in_band and (at_home or np.median(ratio[run]) < IDLING_SIZE_RATIO or _is_steady(hz, sizes, rules))
        ):
            weight, span = float(size[run].sum()), float(np.median(seconds["range"][run]))
            yield Stretch(index, int(run[0]), int(run[-1]) + 1, hz, sizes, weight, span)


def _is_steady(hz: Sequence[float], sizes: Sequence[float], rules: Runs) -> bool:
    return not _changes(hz, rules.frequency_change) and not _changes(sizes, rules.size_change)


def _changes(thirds: Sequence[float], ratio: float) -> bool:
    return max(thirds) >= ratio * min(thirds)


def _thirds(values: NDArray[Any]) -> tuple[float, ...]:
    return tuple(float(np.median(third)) for third in np.array_split(values, 3))


def _background(size: NDArray[Any], live: NDArray[np.bool_]) -> NDArray[np.float64]:
    background = np.full(len(size), np.inf)
    for start in range(0, len(size), BACKGROUND_STEP_S):
        stop = start + BACKGROUND_STEP_S
        around = slice(max(start - BACKGROUND_REACH_S, 0), stop + BACKGROUND_REACH_S)
        values = np.sort(size[around][live[around]])
        if len(values):
            background[start:stop] = values[int(BACKGROUND_QUANTILE * len(values))] or np.inf
    return background


def _judge(stretches: list[Stretch], spikes_s: NDArray[np.float64], rules: Runs) -> Run:
    start_s, end_s = min(each.start_s for each in stretches), max(each.end_s for each in stretches)
    early = {each.lead for each in stretches if each.start_s < start_s + SPREAD_AFTER_S}
    stretches = sorted(stretches, key=lambda each: -each.weight)
    # Leads at the edge of the field are mostly background, whose wandering is no evolution.
    strong = [each for each in stretches if each.weight >= stretches[0].weight / 2]
    seen = (
        any(_changes(each.hz, rules.frequency_change) for each in strong),
        any(_changes(each.sizes, rules.size_change) for each in strong),
        len({each.lead for each in stretches}) >= max(SPREAD_RATIO * len(early), len(early) + 2),
    )
    spikes = np.count_nonzero((spikes_s >= start_s) & (spikes_s < end_s))
    spiking = bool(spikes >= DISCHARGES_PER_S * (end_s - start_s))
    return Run(stretches, start_s, end_s, list(compress(CHANGES, seen)), any(seen) or spiking)
