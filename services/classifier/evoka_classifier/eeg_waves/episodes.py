"""What seizures, doubtful runs, periodic discharges and rhythmic delta amount to."""

from collections.abc import Iterator, Sequence

from evoka_classifier.eeg_waves.questions import (
    DISCHARGES,
    SEIZURES,
    SLOWING,
    Objection,
    regions_of,
    regions_under,
)
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_detectors import DETECTOR_KINDS
from evoka_common.contracts.eeg_stretches import ASLEEP
from evoka_common.contracts.eeg_waves import Features, Measurements, Transient, TransientKind
from evoka_common.contracts.model import ModelRef, Models
from evoka_common.contracts.names import FailureGrade
from evoka_common.scalp import Region
from evoka_wording import Phrase, notice, phrase

MOST_SEIZURES_TOLD = 3


def judge_episodes(features: Features, age_has_ranges: bool) -> Iterator[Objection]:
    measured = features.measurements
    counts, seizures = measured.transient_counts, _of_kind(measured, "seizure-like")
    for run in seizures[:MOST_SEIZURES_TOLD]:
        yield Objection(SEIZURES, _regions([run], measured), "abnormal", _seizure(run), urgent=True)
    if more := seizures[MOST_SEIZURES_TOLD:]:
        finding = notice("eeg-episodes.seizure-like.more", count=counts["seizure-like"] - MOST_SEIZURES_TOLD)
        yield Objection(SEIZURES, _regions(more, measured), "abnormal", finding, urgent=True)
    if runs := _of_kind(measured, "rhythmic-run"):
        finding = notice(
            "eeg-episodes.rhythmic-run",
            count=counts["rhythmic-run"],
            course=_course(runs[0]),
            cause=runs[0].provoked_by,
        )
        yield Objection(SEIZURES, _regions(runs, measured), "borderline", finding)
    for side in ("left", "right", "both", None):
        if found := [each for each in _of_kind(measured, "periodic-discharges") if each.side == side]:
            # Without the other side to compare with, they may be the heartbeat or the slow waves of sleep.
            grade: FailureGrade = "abnormal" if side else "borderline"
            yield Objection(DISCHARGES, _regions(found, measured), grade, _pattern(found))
        if found := [each for each in _of_kind(measured, "rhythmic-delta") if each.side == side]:
            # On both sides it also comes with drowsiness and overbreathing, and is healthy in young children.
            if side in ("left", "right"):
                yield Objection(SLOWING, _regions(found, measured), "abnormal", _pattern(found))
            elif age_has_ranges and _waking_time_is_known(features):
                yield Objection(SLOWING, _regions(found, measured), "borderline", _pattern(found))


def detectors_used(measured: Measurements, models: Models) -> list[ModelRef]:
    firsts = (next((each for each in models if each.kind == kind), None) for kind in DETECTOR_KINDS)
    return [] if measured.patterns is None else [each.ref for each in firsts if each]


def _waking_time_is_known(features: Features) -> bool:
    """What lies within a stretch of sleep is never listed, so the rest counts as waking."""
    if features.ungraded == "sleep":
        return any(each.kind in ASLEEP for each in features.measurements.stretches)
    return not features.ungraded


def _of_kind(measured: Measurements, kind: TransientKind) -> list[Transient]:
    return [each for each in measured.transients if each.kind == kind]


def _regions(episodes: Sequence[Transient], measured: Measurements) -> set[Region]:
    names = {name for each in episodes if not each.electrodes for name in (each.channel, *each.channels)}
    recorded = regions_under(channel for channel in measured.channels if channel.name in names)
    return recorded | regions_of(name for each in episodes for name in each.electrodes)


def _seizure(run: Transient) -> Notice:
    changes = [phrase(f"eeg-waves.change.{change}") for change in run.evolves_in]
    return notice(
        "eeg-episodes.seizure-like",
        course=_course(run),
        onset_side=run.onset_side,
        onset_area=run.onset_area,
        changes=changes,
        evolves=bool(changes),
        cause=run.provoked_by,
    )


def _pattern(episodes: Sequence[Transient]) -> Notice:
    longest = max(episodes, key=lambda each: each.end_s - each.start_s)
    return notice(
        f"eeg-episodes.{longest.kind}",
        side=longest.side,
        frequency_hz=round(((longest.start_hz or 0) + (longest.end_hz or 0)) / 2, 1),
        start_s=longest.start_s,
        end_s=longest.end_s,
        channels=longest.derivations or longest.channels,
        more=len(episodes) - 1,
        cause=longest.provoked_by,
    )


def _course(run: Transient) -> Phrase:
    """Bipolar channels are named where there are any, since they do not change with the reference."""
    places = run.derivations or [run.channel]
    return phrase(
        "eeg-episodes.course",
        start_s=run.start_s,
        end_s=run.end_s,
        channels=places,
        start_hz=run.start_hz,
        end_hz=run.end_hz,
    )
