"""Holds the background against the ranges, channel by channel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from evoka_classifier.eeg_waves.questions import (
    POSTERIOR_RHYTHM,
    SLOWING,
    SYMMETRY,
    VOLTAGE,
    Objection,
    regions_under,
)
from evoka_classifier.eeg_waves.symmetry import judge_sides
from evoka_classifier.verdict import Question
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_waves import Band, ChannelMeasurements, Features, Rhythm, SidePair
from evoka_common.contracts.eeg_waves_ranges import Background, Limits
from evoka_common.contracts.names import FailureGrade
from evoka_common.scalp import REGIONS, mirror
from evoka_wording import notice, phrase

# A posterior rhythm that is slow for this share of the time is slowing, whatever its size.
SLOW_RHYTHM_SHARE = 0.6
SYMMETRICAL_UNDER = 0.1


class Rule(NamedTuple):
    measure: str
    question: Question
    entry: str
    """Its finding, which is given the largest value, the limit and the channels."""


RULES = (
    Rule("slow_share", SLOWING, "eeg-waves.slowing"),
    Rule("high_slow_share", SLOWING, "eeg-waves.high-slow-waves"),
    Rule("alpha_amplitude_uv", VOLTAGE, "eeg-waves.high-alpha"),
    Rule("beta_amplitude_uv", VOLTAGE, "eeg-waves.high-beta"),
    Rule("asymmetry", SYMMETRY, "eeg-waves.asymmetry"),
)


def describe_rhythm(rhythm: Rhythm | None) -> Notice:
    if rhythm is None:
        return notice("eeg-waves.dominant-rhythm.none")
    gap = rhythm.asymmetry
    smaller = None if gap is None else "neither" if abs(gap) < SYMMETRICAL_UNDER else _smaller_side(gap)
    return notice(
        "eeg-waves.dominant-rhythm",
        band=phrase(f"eeg-waves.band.{rhythm.band}"),
        frequency_hz=rhythm.frequency_hz,
        amplitude_uv=rhythm.amplitude_uv,
        channels=rhythm.channels,
        smaller=smaller,
        share=abs(gap or 0),
    )


def grade_background(
    channels: Sequence[ChannelMeasurements], pairs: Sequence[SidePair], features: Features, rules: Background
) -> tuple[list[Objection], list[RangeCheck]]:
    objections, checks = list(_whole_head(channels, features.measurements.dominant_rhythm, rules)), []
    uneven = list(judge_sides(pairs, rules))
    objections += uneven
    for rule in RULES:
        limits: Limits = getattr(rules, rule.measure)
        values = [
            (value, channel)
            for channel in channels
            if (value := _value(rule.measure, channel, channels, rules)) is not None
        ]
        checks += [
            RangeCheck(
                locator=channel.name,
                measure=rule.measure,
                value=value,
                low=None,
                high=limits.normal,
                position="above" if value > limits.normal else "within",
                source=limits.source,
            )
            for value, channel in values
        ]
        outside = sorted((each for each in values if each[0] > limits.normal), key=lambda each: -each[0])
        # The recorded reference can make the larger side look the smaller, so the bipolar channels prevail.
        if not outside or (uneven and rule.question == SYMMETRY):
            continue
        # One channel may be a poor electrode, and the forehead may be the eyes. Without a unit, slow waves
        # too small to matter cannot be told from large ones.
        far = [
            c
            for value, c in outside
            if limits.grade(value) == "abnormal" and not (c.electrode or "").startswith("Fp")
        ]
        certain = features.calibrated and len(far) >= rules.abnormal_from_channels
        grade: FailureGrade = "abnormal" if certain else "borderline"
        names = [c.name for _, c in outside]
        finding = notice(rule.entry, value=outside[0][0], limit=limits.normal, channels=names)
        objections.append(Objection(rule.question, regions_under(c for _, c in outside), grade, finding))
    return objections, checks


def _smaller_side(asymmetry: float) -> str:
    return "left" if asymmetry > 0 else "right"


def _value(
    measure: str, channel: ChannelMeasurements, channels: Sequence[ChannelMeasurements], rules: Background
) -> float | None:
    if measure == "asymmetry":
        place = mirror(channel.electrode or ""), mirror(channel.reference or "")
        twins = (each for each in channels if (each.electrode, each.reference or "") == place)
        other = next((each.median_amplitude_uv for each in twins if place[0] != channel.electrode), None)
        own = channel.median_amplitude_uv
        return round(max(1 - own / other, 0), 3) if other and own is not None else None
    if measure.endswith("_uv"):
        band: Band = "alpha" if measure.startswith("alpha") else "beta"
        return (
            channel.amplitude_uv[band] if (channel.run_share[band] or 0) >= rules.rhythm_from_share else None
        )
    return channel.slow_share if measure == "slow_share" else channel.high_slow_share


def _whole_head(
    channels: Sequence[ChannelMeasurements], rhythm: Rhythm | None, rules: Background
) -> Iterator[Objection]:
    if rhythm and rhythm.band == "theta" and (rhythm.time_share or 0) >= SLOW_RHYTHM_SHARE:
        yield Objection(POSTERIOR_RHYTHM, REGIONS, "borderline", notice("eeg-waves.slow-rhythm"))
    elif not rhythm or rhythm.band != "alpha":
        yield Objection(POSTERIOR_RHYTHM, REGIONS, "borderline", notice("eeg-waves.no-alpha-rhythm"))
    sizes = [channel.median_amplitude_uv for channel in channels if channel.median_amplitude_uv is not None]
    if sizes and max(sizes) < rules.low_voltage_uv:
        finding = notice("eeg-waves.low-voltage", limit_uv=rules.low_voltage_uv)
        yield Objection(VOLTAGE, REGIONS, "borderline", finding)
