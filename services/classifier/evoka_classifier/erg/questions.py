"""The questions that a normal ERG rests on, and how one finding comes to speak for several traces."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from evoka_classifier.verdict import Check, Place, Question
from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import TraceMeasurements
from evoka_common.contracts.names import FailureGrade
from evoka_wording import notice
from evoka_wording.erg import trace_phrase, traces_phrase

RESPONSE = Question("response", "erg-names.check.response")
QUALITY = Question("quality", "erg-names.check.quality")
SIZE = Question("size", "erg-names.check.size")
TIMING = Question("timing", "erg-names.check.timing")
FLASH_TIMING = Question("flash-timing", "erg-names.check.flash-timing")
RATIO = Question("b-a-ratio", "erg-names.check.b-a-ratio")
EYES = Question("eyes", "erg-names.check.eyes")
LIKENESS = Question("likeness", "erg-likeness.check")
STEPS = {
    protocol: Question(f"{protocol}-erg", f"erg-names.check.{protocol}")
    for protocol in ("scotopic", "maximum", "photopic", "flicker")
}
"""The full-field ERG's steps, which a study lists if it lacks them."""

Traces = Sequence[TraceMeasurements]


@dataclass(frozen=True)
class Shared:
    """An answer whose finding names every trace that got it: a failure if it has a grade, else `not-run`."""

    question: Question
    trace: TraceMeasurements
    entry: str
    grade: FailureGrade | None = None
    required: bool = True
    values: Mapping[str, object] = field(default_factory=dict)


Answer = Check | Shared


def place_of(trace: TraceMeasurements, among: Traces) -> Place:
    return Place(trace.locator, trace_phrase(trace, among))


def about_trace(entry: str, trace: TraceMeasurements, among: Traces, /, **values: object) -> Notice:
    return notice(entry, trace=trace_phrase(trace, among), locator=trace.locator, eye=trace.eye, **values)


def as_checks(answers: Iterable[Answer], among: Traces) -> list[Check]:
    answers = list(answers)
    sharing: dict[str, dict[str, TraceMeasurements]] = defaultdict(dict)
    for answer in answers:
        if isinstance(answer, Shared):
            sharing[_key(answer)][answer.trace.locator] = answer.trace
    findings: dict[str, Notice] = {}
    checks = []
    for answer in answers:
        if isinstance(answer, Shared):
            if (key := _key(answer)) not in findings:
                named = traces_phrase(list(sharing[key].values()), among)
                findings[key] = notice(
                    answer.entry, traces=named, locators=list(sharing[key]), **answer.values
                )
            answer = _check(answer, place_of(answer.trace, among), findings[key])
        checks.append(answer)
    return checks


def _key(answer: Shared) -> str:
    return f"{answer.entry} {answer.values}"


def _check(answer: Shared, place: Place, finding: Notice) -> Check:
    if answer.grade:
        return answer.question.failed(place, answer.grade, finding)
    return (answer.question.not_run if answer.required else answer.question.left_out)(place, finding)
