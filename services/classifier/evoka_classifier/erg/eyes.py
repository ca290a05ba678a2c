"""The comparison of the two eyes, step by step. Where it cannot be made, it says why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from evoka_classifier.erg.questions import EYES, Answer, Shared, Traces, place_of
from evoka_common.applicability import mismatch
from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import TraceMeasurements
from evoka_common.contracts.names import ErgProtocol
from evoka_wording import notice
from evoka_wording.erg import measure_phrase, stimulus_phrase

MAIN_AMPLITUDE: dict[ErgProtocol, str] = {
    "scotopic": "b_amplitude_uv",
    "maximum": "b_amplitude_uv",
    "photopic": "b_amplitude_uv",
    "flicker": "flicker_amplitude_uv",
    "pattern": "p50_amplitude_uv",
}


@dataclass(frozen=True)
class Gap:
    """How two measured traces of one step differ."""

    smaller: TraceMeasurements
    share: float
    """Their difference, as a share of the larger."""

    def exceeds(self, allowed: Mapping[str, float]) -> bool:
        return self.share > allowed[self.smaller.locator]


def compare_eyes(traces: Traces, allowed: Mapping[str, float], with_ranges: bool) -> Iterator[Answer]:
    """Answer for each trace.

    `allowed` is, by locator, the share by which it may be the smaller. `with_ranges` is whether any value of
    the study met a range.
    """
    eyes = {trace.eye for trace in traces}
    compared = [trace for trace in traces if trace.protocol in MAIN_AMPLITUDE and trace.standard_stimulus]
    if len(eyes) == 1 and None not in eyes:
        yield EYES.left_out(None, notice("erg.one-eye", eye=traces[0].eye))
        return
    steps = _steps(compared)
    unequal = [gap for step in steps for gap in _between_eyes(step) if gap.exceeds(allowed)]
    findings = {
        eye: _eyes_differ(gaps) for eye in eyes if (gaps := [g for g in unequal if g.smaller.eye == eye])
    }
    smaller = {gap.smaller.locator for gap in unequal}
    for step in steps:
        for trace in step:
            place = place_of(trace, traces)
            if trace.locator not in smaller:
                yield _why_not_compared(trace, step, compared, allowed) or EYES.passed(place)
            elif with_ranges:
                yield EYES.failed(place, "borderline", findings[trace.eye])
            else:
                # Unequal eyes spoil a normal verdict, but with nothing else to go by they do not make one.
                yield EYES.not_run(place, findings[trace.eye])
    for trace in traces:
        if trace.protocol not in MAIN_AMPLITUDE or not trace.standard_stimulus:
            yield EYES.left_out(place_of(trace, traces), "not-a-compared-step")


def _why_not_compared(
    trace: TraceMeasurements, step: Traces, among: Traces, allowed: Mapping[str, float]
) -> Shared | None:
    if any(other.eye is None for other in step):
        # Any two of these might be the two eyes, so they may go uncompared only if they agree.
        pairs = [(one, other) for one, other in combinations(step, 2) if not one.eye or one.eye != other.eye]
        if any((gap := _gap(*pair)) and gap.exceeds(allowed) for pair in pairs):
            return Shared(EYES, trace, "erg.eye-not-named.unequal")
        return Shared(EYES, trace, "erg.eye-not-named", required=False)
    if partners := [other for other in step if other.eye != trace.eye]:
        measured = any(_gap(trace, other) for other in partners)
        return None if measured else Shared(EYES, trace, "erg.eyes-not-compared")
    others = [other for other in among if other.protocol == trace.protocol and other.eye != trace.eye]
    own = [other for other in among if other.protocol == trace.protocol and other.eye == trace.eye]
    if any(not any(_same_step(other, one) for one in own) for other in others):
        return Shared(EYES, trace, "erg.eyes-not-compared.unlike")
    return Shared(EYES, trace, "erg.one-eye.steps", required=False)


def _steps(traces: Traces) -> list[list[TraceMeasurements]]:
    steps: list[list[TraceMeasurements]] = []
    for trace in traces:
        if step := next((step for step in steps if all(_same_step(trace, one) for one in step)), None):
            step.append(trace)
        else:
            steps.append([trace])
    return steps


def _same_step(one: TraceMeasurements, other: TraceMeasurements) -> bool:
    """Amplitudes compare whatever the origin of time, and what one trace leaves unsaid is as in the other."""
    if one.protocol != other.protocol:
        return False
    ours, theirs = (t.scope(None, None).model_copy(update={"time_origin": "flash"}) for t in (one, other))
    return not (mismatch(ours, theirs) and mismatch(theirs, ours))


def _between_eyes(step: Traces) -> Iterator[Gap]:
    """Pair the eyes' measured runs in order. A run that is left over meets the other eye's last."""
    right, left = ([t for t in step if t.eye == eye and size_of(t) is not None] for eye in ("right", "left"))
    for run in range(max(len(right), len(left)) if right and left else 0):
        if gap := _gap(right[min(run, len(right) - 1)], left[min(run, len(left) - 1)]):
            yield gap


def size_of(trace: TraceMeasurements) -> float | None:
    measure = MAIN_AMPLITUDE.get(trace.protocol)
    return trace.values().get(measure) if measure and trace.response == "present" else None


def _gap(one: TraceMeasurements, other: TraceMeasurements) -> Gap | None:
    ours, theirs = size_of(one), size_of(other)
    if ours is None or theirs is None:
        return None
    share = abs(ours - theirs) / (max(ours, theirs) or 1)
    return Gap(one if ours < theirs else other, share)


def _eyes_differ(gaps: list[Gap]) -> Notice:
    """One sentence for an eye that is the smaller in some tests."""
    worst = max(gaps, key=lambda gap: gap.share)
    return notice(
        "erg.eyes-differ",
        eye=worst.smaller.eye,
        measure=measure_phrase(MAIN_AMPLITUDE[worst.smaller.protocol]),
        share=worst.share,
        step=stimulus_phrase(worst.smaller),
        tests=len(gaps),
    )
