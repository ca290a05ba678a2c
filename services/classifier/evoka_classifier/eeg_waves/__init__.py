"""Examines an EEG: what each region of the head passes, fails or could not be asked."""

from collections.abc import Sequence

from evoka_classifier.eeg_waves.adequacy import (
    SCAN_DOUBTS,
    describe_artefact,
    shortcomings,
    unseen_regions,
    usable_of,
)
from evoka_classifier.eeg_waves.background import describe_rhythm, grade_background
from evoka_classifier.eeg_waves.patterns import judge_background_patterns, judge_trains, unjudged_patterns
from evoka_classifier.eeg_waves.questions import BACKGROUND, SLOWING, SYMMETRY, Objection, Obstacle, answer
from evoka_classifier.eeg_waves.symmetry import comparable, uncompared
from evoka_classifier.eeg_waves.transients import judge_transients
from evoka_classifier.verdict import Examination, conclude
from evoka_common.ages import Ages, ages_of
from evoka_common.contracts.assessment import Assessment, RangeCheck
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_waves import Features
from evoka_common.contracts.eeg_waves_ranges import ranges_at_every_age, ranges_in_force
from evoka_common.contracts.model import Models
from evoka_common.contracts.result import StudyResult
from evoka_common.scalp import REGIONS
from evoka_wording import notice, phrase

# The usual least length of a routine EEG.
ROUTINE_S = 20 * 60
# With one of these, nothing can be said of the background.
VOIDING = {"too-much-artefact", *SCAN_DOUBTS}
# Each of these already says that part of the head is unseen.
HEAD_UNSEEN = {"too-short", "too-much-artefact", "too-few-electrodes"}


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    return conclude(examine(study, features, models))


def examine(study: StudyResult, features: Features, models: Models) -> Examination:
    ages, measured = ages_of(study), features.measurements
    ranges, model = ranges_in_force(models, ages.oldest)
    scalp = [channel for channel in measured.channels if channel.on_scalp]
    usable = usable_of(scalp, ranges.adequacy)
    obstacles = list(shortcomings(features, scalp, usable, ranges.adequacy, study.warnings))
    falls_short = {each.finding.code for each in obstacles}
    if not falls_short & HEAD_UNSEEN:
        obstacles += unseen_regions(scalp, usable)
    pairs = comparable(measured.side_pairs, ranges.adequacy)
    if measured.side_pairs is None:
        obstacles.append(Obstacle(notice("eeg-waves.patterns-not-sought"), [SYMMETRY]))
    elif not falls_short & HEAD_UNSEEN:
        obstacles += uncompared(pairs)
    obstacles += unjudged_patterns(measured)
    objections = [*judge_transients(measured, ranges), *judge_trains(measured)]
    quiet = not objections

    values: list[RangeCheck] = []
    background: list[Objection] = []
    by_age = [] if features.ungraded else ranges_at_every_age(models, ages)
    if features.ungraded == "sleep":
        # This reason comes first, since `no-range` alone would let a trained model's answer count.
        obstacles.append(Obstacle(notice("eeg-waves.sleep-marked"), BACKGROUND))
    if not by_age:
        obstacles.append(Obstacle(_why_ungraded(features, ages, bool(falls_short)), BACKGROUND))
    elif usable:
        graded = [grade_background(usable, pairs, features, each.background) for each, _ in by_age]
        values = graded[-1][1]
        background, doubts = _at_every_age([found for found, _ in graded])
        obstacles += doubts
    for each in [*background, *judge_background_patterns(measured, [*objections, *background])]:
        if not by_age and each.question == SLOWING:
            continue  # Slow rhythms are healthy in children and in sleep.
        # Where the recording falls short or no ranges apply, a doubtful background proves nothing.
        if not by_age or falls_short & VOIDING or (falls_short and each.grade == "borderline"):
            obstacles.append(Obstacle(each.finding, [each.question], each.regions or REGIONS))
        else:
            objections.append(each)

    # An obstacle is told even where every question that it blocks has failed.
    notes = [each.finding for each in obstacles]
    if any(channel.clean_s for channel in scalp):
        notes.append(describe_rhythm(measured.dominant_rhythm))
    if usable and quiet:
        notes.append(notice("eeg-waves.no-transients", short=measured.duration_s < ROUTINE_S))
    if usable:
        notes += describe_artefact(scalp, usable)
    return Examination(
        checks=list(answer(objections, obstacles)),
        notes=notes,
        values=values,
        models=[model, *(ref for _, ref in by_age)],
    )


def _why_ungraded(features: Features, ages: Ages, falls_short: bool) -> Notice:
    """`no-range` is kept for a recording that lacks nothing else."""
    why = features.ungraded or "age"
    cause = phrase(f"eeg-waves.ungraded.{'undated' if why == 'age' and ages.bounded else why}")
    return notice("eeg-waves.background-ungraded" if falls_short else "eeg-waves.no-range", cause=cause)


def _at_every_age(by_age: Sequence[Sequence[Objection]]) -> tuple[list[Objection], list[Obstacle]]:
    """Keep the mildest form of what fails at every age. What fails at only some ages is left open."""
    certain, doubts = [], []
    for code in dict.fromkeys(each.finding.code for found in by_age for each in found):
        raised = [[each for each in found if each.finding.code == code] for found in by_age]
        if all(raised):
            certain += min(raised, key=lambda found: any(each.grade == "abnormal" for each in found))
        else:
            doubts += [
                Obstacle(notice("eeg-waves.age-decides"), [each.question], each.regions or REGIONS)
                for found in raised
                for each in found
            ]
    return certain, doubts
