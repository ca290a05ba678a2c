"""Finds long rhythmic runs that stand out from the background, and whether they evolve as a seizure does."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, Transient
from evoka_common.contracts.eeg_waves_ranges import Runs
from evoka_features.eeg_waves.leads import Lead, is_live

Change = Literal["frequency", "size", "spread"]
CHANGES: tuple[Change, ...] = ("frequency", "size", "spread")

# All of these are Evoka's working limits. The background is a quiet second of the minutes around.
BACKGROUND_STEP_S, BACKGROUND_REACH_S, BACKGROUND_QUANTILE = 60, 300, 0.15
LONGEST_BREAK_S, RHYTHMIC_SHARE, SAME_RUN_S = 2, 0.6, 5
STIRRING, LONGEST_BUILD_S, BUILD_HZ_RATIO = 0.7, 20, 1.5
SPREAD_AFTER_S, SPREAD_RATIO = 5, 2
# The alpha and mu rhythms come and go with the eyes and with rest, and stay in their band.
IDLING_HZ = (7.5, 13.5)
IDLING_SIZE_RATIO = 6.0
# Slow waves that bring this much more beta power with them carry spikes, and need not evolve.
SPIKY_HZ, SPIKY_POWER_RATIO = 7.0, 10.0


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
    spiky: bool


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


def find_runs(leads: Sequence[Lead], rules: Runs) -> list[Run]:
    stretches = [each for i, lead in enumerate(leads) if lead.on_scalp for each in _stretches(i, lead, rules)]
    groups: list[list[Stretch]] = []
    end_s = -SAME_RUN_S - 1
    for stretch in sorted(stretches, key=lambda each: each.start_s):
        if stretch.start_s > end_s + SAME_RUN_S:
            groups.append([])
        groups[-1].append(stretch)
        end_s = max(end_s, stretch.end_s)
    return [_judge(group, rules) for group in groups]


def _stretches(index: int, lead: Lead, rules: Runs) -> Iterator[Stretch]:
    seconds = lead.signals.seconds[:]
    size, rhythmicity, rhythm_hz = seconds["rhythm_rms"], seconds["rhythmicity"], seconds["rhythm_hz"]
    beta, gamma = seconds["power"][:, 3:5].sum(1), seconds["power"][:, 5]
    live = is_live(seconds) & (lead.marks != ARTEFACTS.index("flat"))
    # Muscle and clipping come with seizures, so their seconds count as long as the rhythm is the stronger.
    usable = live & (lead.marks != ARTEFACTS.index("eye")) & (size**2 > gamma)
    ratio = size / background_size(size, live)
    active = np.flatnonzero(usable & (ratio >= rules.size_ratio) & (rhythmicity >= rules.rhythmicity))
    stirring = usable & (ratio**2 >= rules.size_ratio) & (rhythmicity >= STIRRING * rules.rhythmicity)
    spiky = (
        (beta >= SPIKY_POWER_RATIO * background_size(beta, live)) & (beta > gamma) & (rhythm_hz < SPIKY_HZ)
    )
    for run in np.split(active, np.flatnonzero(np.diff(active) > LONGEST_BREAK_S + 1) + 1):
        length = run[-1] + 1 - run[0] if len(run) else 0
        if length < rules.from_s or len(run) < max(RHYTHMIC_SHARE * length, 3):
            continue
        hz, sizes = _thirds(rhythm_hz[run]), _thirds(size[run])
        if _is_idling(lead, hz, sizes, float(np.median(ratio[run])), rules):
            continue
        # A seizure starts small: once found, it is followed back to where its rhythm left the background.
        onset = int(run[0])
        for second in range(onset - 1, max(onset - LONGEST_BUILD_S, -1), -1):
            alike = not _changes((hz[0], rhythm_hz[second]), BUILD_HZ_RATIO)
            if stirring[second] and alike and onset - second <= LONGEST_BREAK_S + 1:
                onset = second
        weight, span = float(size[run].sum()), float(np.median(seconds["range"][run]))
        yield Stretch(index, onset, int(run[-1]) + 1, hz, sizes, weight, span, bool(spiky[run].mean() > 0.5))


def _is_idling(lead: Lead, hz: Sequence[float], sizes: Sequence[float], ratio: float, rules: Runs) -> bool:
    """Tell an alpha or mu rhythm: away from its home, only a large and changing one is anything else."""
    at_home = lead.channel.electrode in (None, "T5", "T6") or lead.lies_at("O", "PO", "P", "CP", "C")
    changing = _changes(hz, rules.frequency_change) or _changes(sizes, rules.size_change)
    in_band = IDLING_HZ[0] <= min(hz) and max(hz) <= IDLING_HZ[1]
    return in_band and (at_home or ratio < IDLING_SIZE_RATIO or not changing)


def _changes(thirds: Sequence[float], ratio: float) -> bool:
    return max(thirds) >= ratio * min(thirds)


def _thirds(values: NDArray[Any]) -> tuple[float, ...]:
    return tuple(float(np.median(third)) for third in np.array_split(values, 3))


def background_size(size: NDArray[Any], live: NDArray[np.bool_]) -> NDArray[np.float64]:
    background = np.full(len(size), np.inf)
    for start in range(0, len(size), BACKGROUND_STEP_S):
        stop = start + BACKGROUND_STEP_S
        around = slice(max(start - BACKGROUND_REACH_S, 0), stop + BACKGROUND_REACH_S)
        values = np.sort(size[around][live[around]])
        if len(values):
            background[start:stop] = values[int(BACKGROUND_QUANTILE * len(values))] or np.inf
    return background


def _judge(stretches: list[Stretch], rules: Runs) -> Run:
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
    spiking = any(each.spiky for each in strong)
    return Run(stretches, start_s, end_s, list(compress(CHANGES, seen)), any(seen) or spiking)
