"""The EEG's verdict and the draft of its conclusion."""

from collections.abc import Iterator, Sequence

from evoka_classifier.eeg_waves.background import describe_rhythm, grade_background
from evoka_classifier.eeg_waves.transients import judge_transients
from evoka_classifier.eeg_waves.wording import Finding, counted, listed
from evoka_common.contracts.assessment import Assessment, RangeCheck
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_waves import ChannelMeasurements, Features
from evoka_common.contracts.eeg_waves_ranges import Adequacy, ranges_in_force
from evoka_common.contracts.model import Models
from evoka_common.contracts.names import Verdict
from evoka_common.contracts.result import StudyResult
from evoka_common.scalp import OFF_SCALP, position

PRECEDENCE: tuple[Verdict, ...] = ("abnormal", "borderline", "inconclusive", "normal")
# The usual least length of a routine EEG.
ROUTINE_S = 20 * 60
USABLE_CHANNEL_SHARE = 0.75
NOTABLE_ARTEFACT_SHARE = 0.1
SCAN_DOUBTS = {
    "speed-assumed": "The paper's speed is a guess, and so is every frequency; give --mm-per-s.",
    "gain-assumed": "The paper's gain is a guess, and so is every amplitude; give --uv-per-mm.",
    "scan-doubtful": "A trace of the scan may be misread; check the overlay.",
}
# With one of these, nothing can be said of the background.
VOIDING = {"too-much-artefact", *SCAN_DOUBTS}
UNGRADED = {
    "age": "No ranges cover this age",
    "sleep": "The recording is marked as holding sleep, and no ranges cover sleep",
    "species": "No ranges cover this species",
}


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    ranges, model = ranges_in_force(models, study.patient.age_years)
    measured, needs = features.measurements, ranges.adequacy
    scalp = [channel for channel in measured.channels if channel.on_scalp]
    usable = [c for c in scalp if c.clean_s >= max(needs.clean_s, needs.clean_share * c.recorded_s)]
    findings = list(judge_transients(measured, ranges))
    quiet = not findings
    shortcomings = list(_shortcomings(features, scalp, usable, needs))
    warned = {warning.code for warning in study.warnings}
    shortcomings += [
        Finding("inconclusive", code, why) for code, why in SCAN_DOUBTS.items() if code in warned
    ]
    checks: list[RangeCheck] = []
    if features.ungraded:
        message = f"{UNGRADED[features.ungraded]}, so the background is measured and not graded."
        # A trained model may stand in for missing ranges, but not for a recording that falls short.
        shortcomings.append(
            Finding("inconclusive", "background-ungraded" if shortcomings else "no-range", message)
        )
    elif usable:
        graded, checks = grade_background(
            usable, measured.dominant_rhythm, ranges.background, features.calibrated
        )
        # Where the recording falls short, a doubtful background proves nothing.
        void = {"borderline"} if shortcomings else set()
        if any(each.code in VOIDING for each in shortcomings):
            void.add("abnormal")
        findings += [
            each._replace(verdict="inconclusive") if each.verdict in void else each for each in graded
        ]
    findings = sorted([*shortcomings, *findings], key=lambda each: PRECEDENCE.index(each.verdict))
    if any(channel.clean_s for channel in scalp):
        findings.append(describe_rhythm(measured.dominant_rhythm))
    if usable and quiet:
        caveat = " A recording of under 20 minutes can miss them." * (measured.duration_s < ROUTINE_S)
        findings.append(
            Finding("normal", "no-transients", f"No discharge or seizure-like run was found.{caveat}")
        )
    if usable:
        findings += _left_out(scalp, usable)
    return Assessment(
        verdict=findings[0].verdict,
        urgent="seizure-like" in measured.transient_counts,
        findings=[Notice(code=each.code, message=each.message) for each in findings],
        models=[model],
        checks=checks,
    )


def _left_out(
    scalp: Sequence[ChannelMeasurements], usable: Sequence[ChannelMeasurements]
) -> Iterator[Finding]:
    if unusable := [channel.name for channel in scalp if channel not in usable]:
        yield Finding("normal", "channels-unusable", f"Not graded, for artefact: {listed(unusable)}.")
    share = 1 - sum(each.clean_s for each in usable) / sum(each.recorded_s for each in usable)
    if share >= NOTABLE_ARTEFACT_SHARE:
        yield Finding("normal", "artefact", f"Artefact hides {share:.0%} of the time, which is not graded.")


def _shortcomings(
    features: Features,
    scalp: Sequence[ChannelMeasurements],
    usable: Sequence[ChannelMeasurements],
    needs: Adequacy,
) -> Iterator[Finding]:
    """Yield whatever keeps this recording from being called normal."""

    def short_of(code: str, message: str) -> Finding:
        return Finding("inconclusive", code, message)

    recorded_s = max(channel.recorded_s for channel in features.measurements.channels)
    names = {name for c in usable for name in (c.electrode, c.reference) if name and name not in OFF_SCALP}
    places = {at for name in names if (at := position(name))}
    quarters = {(x > 0, y > 0) for x, y in places if min(abs(x), abs(y)) > 0.1}
    if recorded_s < needs.clean_s:
        yield short_of(
            "too-short",
            f"Only {recorded_s:.0f} s were recorded; grading needs {needs.clean_s:g} s free of artefact.",
        )
    elif len(usable) < USABLE_CHANNEL_SHARE * len(scalp):
        spoilt = [channel for channel in scalp if channel not in usable]
        kinds = sorted(
            {max(c.artefact_s, key=c.artefact_s.__getitem__) for c in spoilt if c.artefact_s} or ["gaps"]
        )
        message = f"Too little is free of artefact ({', '.join(kinds)}) in {listed([c.name for c in spoilt])}"
        yield short_of("too-much-artefact", f"{message}; check the electrodes and record again.")
    elif len(places) < needs.electrodes or len(quarters) < 4:
        message = (
            f"With {counted(len(places), 'usable electrode')} of known place, part of the head is unseen. "
            f"A normal result needs {needs.electrodes}, front and back on both sides; "
            "if only the names are missing, give --channel-names."
        )
        yield short_of("too-few-electrodes", message)
    if not features.calibrated:
        yield short_of(
            "no-amplitude",
            "The unit is unknown or implausible, so no rule on amplitude applies; give --unit.",
        )
    if features.lowest_rate_hz < needs.rate_hz:
        message = (
            f"Sampling at {features.lowest_rate_hz:g} Hz can miss spikes; use {needs.rate_hz:g} Hz or more."
        )
        yield short_of("low-rate", message)
