"""What the report says of the time that was left out, and of overbreathing and flashes."""

from collections.abc import Iterator

from evoka_classifier.eeg_waves.fitted_background import POSTERIOR, judge_one_side, named
from evoka_classifier.eeg_waves.questions import SYMMETRY, Objection
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_background import BackgroundLimits, BackgroundMeasurements, Response
from evoka_common.contracts.eeg_stretches import PROVOKED, StretchKind
from evoka_common.contracts.eeg_waves import Measurements
from evoka_wording import Phrase, notice, phrase

# Evoka's working limits. Driving is often uneven in health, so only a side that nearly lacks it counts.
BUILD_UP_RATIO, ONE_SIDED_DRIVING = 1.5, 0.75


def describe_stretches(measured: Measurements) -> Iterator[Notice]:
    """Every second that a mark or a detector takes out of the background is told here."""
    responses = {each.kind: each for each in measured.background.responses} if measured.background else {}
    for kind in dict.fromkeys(each.kind for each in measured.stretches):
        own = [each for each in measured.stretches if each.kind == kind]
        times = [phrase("eeg-routine.span", start_s=each.start_s, end_s=each.end_s) for each in own]
        values: dict[str, object] = {
            "seconds": round(sum(each.end_s - each.start_s for each in own), 1),
            "times": times[:4],
            "more": len(times[4:]),
        }
        if kind in PROVOKED:
            response = next((each for name, each in responses.items() if name == kind), None)
            values |= {"assumed": any(e.end_assumed for e in own), "response": _response(kind, response)}
        elif kind in ("drowsiness", "sleep"):
            values["marked"] = all(each.marked for each in own)
        when = phrase("eeg-routine.when", **{name: values.pop(name) for name in ("seconds", "times", "more")})
        yield notice(f"eeg-routine.{kind}", when=when, **values)


def judge_responses(
    measured: BackgroundMeasurements, limits: BackgroundLimits, calibrated: bool
) -> Iterator[Objection]:
    for each in measured.responses:
        yield from judge_one_side(each.one_sided, limits.one_sided_share, calibrated, each.kind)
        if abs(gap := each.driving_asymmetry or 0) >= ONE_SIDED_DRIVING:
            side = "left" if gap > 0 else "right"
            finding = notice("eeg-routine.asymmetry", side=side, value=abs(gap))
            yield Objection(SYMMETRY, [at for at in POSTERIOR if at.side == side], "borderline", finding)


def _response(kind: StretchKind, response: Response | None) -> Phrase:
    if response and response.driven_hz:
        return phrase("eeg-routine.response.driving", rates_hz=[f"{each:g}" for each in response.driven_hz])
    if response and response.slow_channel and response.slow_ratio:
        if response.slow_ratio < BUILD_UP_RATIO:
            return phrase("eeg-routine.response.no-build-up")
        channel = named(response.slow_channel)
        return phrase("eeg-routine.response.build-up", ratio=response.slow_ratio, channel=channel)
    if response and kind == "flashes" and response.rates_tried:
        return phrase("eeg-routine.response.no-driving")
    return phrase("eeg-routine.response.unmeasured")
