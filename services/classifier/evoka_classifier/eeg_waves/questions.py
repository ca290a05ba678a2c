"""The questions that a normal EEG rests on, where each is asked, and how evidence answers them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from evoka_classifier.verdict import Check, Place, Question
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_background import ElectrodeTime
from evoka_common.contracts.eeg_waves import ChannelMeasurements
from evoka_common.contracts.names import FailureGrade
from evoka_common.scalp import REGIONS, SIDES, Region, region_of
from evoka_wording import phrase

SEIZURES = Question("seizures", "eeg-waves.check.seizures")
DISCHARGES = Question("discharges", "eeg-waves.check.discharges")
SLOWING = Question("slowing", "eeg-waves.check.slowing")
POSTERIOR_RHYTHM = Question("posterior-rhythm", "eeg-waves.check.posterior-rhythm")
VOLTAGE = Question("voltage", "eeg-waves.check.voltage")
SYMMETRY = Question("symmetry", "eeg-waves.check.symmetry")

TRANSIENTS = (SEIZURES, DISCHARGES)
BACKGROUND = (SLOWING, POSTERIOR_RHYTHM, VOLTAGE, SYMMETRY)
QUESTIONS = (*TRANSIENTS, *BACKGROUND)


class Objection(NamedTuple):
    """What a rule or a detector holds against a question."""

    question: Question
    regions: Collection[Region]
    """Empty if it lies on the midline, or in channels of unknown place."""
    grade: FailureGrade
    finding: Notice
    urgent: bool = False


class Obstacle(NamedTuple):
    """What keeps questions from being passed."""

    finding: Notice
    questions: Collection[Question] = QUESTIONS
    regions: Collection[Region] = REGIONS


def regions_of(electrodes: Iterable[str | None]) -> set[Region]:
    return {region for electrode in electrodes if (region := region_of(electrode))}


def regions_under(channels: Iterable[ChannelMeasurements | ElectrodeTime]) -> set[Region]:
    """A bipolar channel sees the brain under both of its electrodes."""
    return regions_of(name for channel in channels for name in (channel.electrode, channel.reference))


def answer(objections: Sequence[Objection], obstacles: Sequence[Obstacle]) -> Iterator[Check]:
    """Answer every question at each of its places. It passes only with no objection and no obstacle."""
    for question in QUESTIONS:
        against = [each for each in objections if each.question == question]
        placed: list[Objection] = []
        for place, regions in _places(question):
            here = [each for each in against if regions.intersection(each.regions)]
            placed += here
            blocking = [
                each.finding
                for each in obstacles
                if question in each.questions and regions.intersection(each.regions)
            ]
            if here:
                yield _failed(question, place, here)
            else:
                yield question.not_run(place, *blocking) if blocking else question.passed(place)
        if unplaced := [each for each in against if each not in placed]:
            yield _failed(question, None, unplaced)


def place_of(region: Region) -> Place:
    return Place(f"{region.side} {region.area}", phrase(f"eeg-waves.region.{region.area}", side=region.side))


def _places(question: Question) -> list[tuple[Place, set[Region]]]:
    if question in (SEIZURES, DISCHARGES, SLOWING):
        return [(place_of(region), {region}) for region in REGIONS]
    seen = [each for each in REGIONS if question != POSTERIOR_RHYTHM or each.area == "parieto-occipital"]
    return [
        (Place(side, phrase("eeg-waves.side", side=side)), {each for each in seen if each.side == side})
        for side in SIDES
    ]


def _failed(question: Question, place: Place | None, objections: Sequence[Objection]) -> Check:
    ordered = sorted(objections, key=lambda each: (not each.urgent, each.grade != "abnormal"))
    findings = (each.finding for each in ordered)
    return question.failed(place, ordered[0].grade, *findings, urgent=ordered[0].urgent)
