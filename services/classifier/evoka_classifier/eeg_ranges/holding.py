"""Holds an SSVEP's or a synchrony's values against the site's ranges."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from evoka_classifier.eeg_ranges import Observed, Subject
from evoka_classifier.verdict import Check, Examination
from evoka_common.ages import Ages, ages_of
from evoka_common.applicability import mismatch
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_ranges import EegRange, EegRanges
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import Scope
from evoka_wording import notice, phrase, say

OPEN_FOR_A_RANGE = ("no-range", "age-decides", "too-short-for-range")
"""Reasons that say nothing against the recording, so that a trained model may still object to it."""
# Our choice, as for the ERG.
ABNORMAL_BELOW_SHARE = 0.5


@dataclass(frozen=True)
class Limit:
    range: EegRange
    model: StoredModel


def hold(study: StudyResult, observed: Observed, models: Models) -> Examination | None:
    """Return None if the site has no range that is, or for all we know may be, for this recording.

    One that is missed only for want of a device's name, an age or the same reference leaves its check open.
    Otherwise losing one of those would hand the study to a trained model, which might pass it.
    """
    ages, scope = ages_of(study), observed.scope(study)
    near = [
        one for one in _limits(study, models) if _may_suit(one.range, scope) and _may_serve(one.range, ages)
    ]
    if not near:
        return None
    same = [
        one for one in near if (one.range.device, one.range.reference) == (scope.device, observed.reference)
    ]
    checks, values, used = [], [], []
    unanswered: dict[str, list[Subject]] = defaultdict(list)
    for subject in observed.subjects:
        own = [
            one
            for one in same
            if (one.range.place, one.range.measure) == (subject.ranged_as, subject.measure)
        ]
        answer = _answer(subject, observed, own, ages)
        if isinstance(answer, str):
            unanswered[answer].append(subject)
        else:
            used.append(answer)
            values.append(_value(subject, answer))
            checks.append(_check(subject, values[-1]))
    for entry, subjects in unanswered.items():
        finding = notice(entry, values=[subject.words for subject in subjects])
        checks += [subject.question.not_run(subject.place, finding) for subject in subjects]
    notes = []
    if within := [value for value in values if value.position == "within"]:
        notes.append(notice("eeg-ranges.within-ranges", count=len(within), total=len(observed.subjects)))
        notes += cautions([one.range for one in used])
    if ages.assumed and any(one.range.age_group == "adult" for one in used):
        notes.append(notice("eeg-ranges.age-assumed"))
    return Examination(checks, notes, values, [one.model.ref for one in used])


def cautions(ranges: Sequence[EegRange]) -> list[Notice]:
    """Say how little it means to pass these ranges."""
    if not all(limits.measure.endswith("_uv") for limits in ranges):
        return [notice("eeg-ranges.rules-out-nothing")]
    shares = [limits.low / limits.centre for limits in ranges if limits.low and limits.centre]
    return [notice("eeg-ranges.smallest-passing", percent=100 * min(shares))] if shares else []


def _limits(study: StudyResult, models: Models) -> Iterator[Limit]:
    """Of the active versions of one name, the first that knows the device serves."""
    served = set()
    for model in models:
        if (model.analysis, model.kind) == (study.analysis, "ranges") and model.name not in served:
            ranges = EegRanges.model_validate(model.parameters)
            if study.source.device in ranges.devices:
                served.add(model.name)
            yield from (Limit(limits, model) for limits in ranges.ranges)


def _may_suit(limits: EegRange, given: Scope) -> bool:
    made_for = Scope(device=limits.device, species=limits.species, stimulus_hz=limits.stimulus_hz)
    found = mismatch(made_for, given)
    return found is None or found.for_want_of_information


def _may_serve(limits: EegRange, ages: Ages) -> bool:
    if limits.age_group == "unknown" or ages.assumed:
        return ages.assumed or ages.bounded
    return limits.from_years <= ages.oldest and ages.youngest < (limits.under_years or math.inf)


def _serves(limits: EegRange, ages: Ages) -> bool:
    return limits.age_group == "unknown" or ages.lie_within(limits.from_years, limits.under_years or math.inf)


def _answer(subject: Subject, observed: Observed, own: Sequence[Limit], ages: Ages) -> Limit | str:
    """Return the range that decides, or the catalogue's entry for why none does."""
    if not own:
        return "eeg-ranges.no-range"
    serving = [one for one in own if _serves(one.range, ages)]
    if not serving:
        return "eeg-ranges.age-decides"
    chosen = serving[0]
    if subject.value(chosen.range.pairs) is None:
        return "eeg-ranges.not-measured"
    if observed.analysed_s < chosen.range.shortest_s:
        return "eeg-ranges.too-short-for-range"
    others = [one for one in own if one.range.age_group != chosen.range.age_group]
    if _position(subject, chosen.range) == "within" and any(
        _position(subject, o.range) != "within" for o in others
    ):
        # Leaving out the age must not hide a value that is out of range at an age that the patient may have.
        return "eeg-ranges.age-decides"
    return chosen


def _position(subject: Subject, limits: EegRange) -> str | None:
    value = subject.value(limits.pairs)
    if value is None:
        return None
    if limits.low is not None and value < limits.low:
        return "below"
    return "above" if limits.high is not None and value > limits.high else "within"


def _value(subject: Subject, limit: Limit) -> RangeCheck:
    limits = limit.range
    source = phrase(
        "eeg-ranges.source", device=limits.device, ages=limits.age_group, basis=limits.basis, people=limits.n
    )
    return RangeCheck.model_validate(
        {
            "locator": subject.place.name,
            "measure": subject.measure,
            "value": subject.value(limits.pairs),
            "low": limits.low,
            "high": limits.high,
            "position": _position(subject, limits),
            "source": f"{limit.model.name}: {say(source)}",
        }
    )


def _check(subject: Subject, held: RangeCheck) -> Check:
    if held.position == "within":
        return subject.question.passed(subject.place)
    sized = held.measure.endswith("_uv")
    far = sized and held.low is not None and held.value < ABNORMAL_BELOW_SHARE * held.low
    finding = notice(
        "eeg-ranges.far-below-range" if far else "eeg-ranges.out-of-range",
        what=subject.words,
        position=held.position,
        value=held.value,
        limit=held.low if held.position == "below" else held.high,
        sized=sized,
    )
    return subject.question.failed(subject.place, "abnormal" if far else "borderline", finding)
