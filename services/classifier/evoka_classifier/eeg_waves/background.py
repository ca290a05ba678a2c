"""Holds the background against the ranges, channel by channel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from evoka_classifier.eeg_waves.wording import Finding, listed
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.eeg_waves import Band, ChannelMeasurements, Rhythm
from evoka_common.contracts.eeg_waves_ranges import Background, Grade, Limits
from evoka_common.scalp import mirror

# A posterior rhythm that is slow for this share of the time is slowing, whatever its size.
SLOW_RHYTHM_SHARE = 0.6


class Rule(NamedTuple):
    measure: str
    code: str
    sentence: str
    """With places for the largest value and the channels."""
    number: str


RULES = (
    Rule("slow_share", "slowing", "Runs of delta and theta fill up to {} of the time, in {}", "{:.0%}"),
    Rule(
        "high_slow_share",
        "high-slow-waves",
        "Slow waves larger than the alpha rhythm fill up to {} of the time, in {}",
        "{:.0%}",
    ),
    Rule("alpha_amplitude_uv", "high-alpha", "The alpha rhythm measures up to {}, in {}", "{:.0f} µV"),
    Rule("beta_amplitude_uv", "high-beta", "Beta activity measures up to {}, in {}", "{:.0f} µV"),
    Rule("asymmetry", "asymmetry", "The waves are up to {} smaller than on the other side, in {}", "{:.0%}"),
)


def describe_rhythm(rhythm: Rhythm | None) -> Finding:
    if rhythm is None:
        return Finding("normal", "dominant-rhythm", "No rhythm dominates.")
    size = "" if rhythm.amplitude_uv is None else f" and {rhythm.amplitude_uv:.0f} µV"
    message = f"The dominant rhythm is {rhythm.band} at {rhythm.frequency_hz:.1f} Hz{size}"
    message += f", in {listed(rhythm.channels)}"
    if rhythm.asymmetry is not None:
        smaller, gap = "left" if rhythm.asymmetry > 0 else "right", abs(rhythm.asymmetry)
        message += f"; it is {gap:.0%} smaller on the {smaller}" if gap >= 0.1 else "; it is symmetrical"
    return Finding("normal", "dominant-rhythm", f"{message}.")


def grade_background(
    channels: Sequence[ChannelMeasurements], rhythm: Rhythm | None, rules: Background, calibrated: bool
) -> tuple[list[Finding], list[RangeCheck]]:
    findings, checks = list(_whole_head(channels, rhythm, rules)), []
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
        if not outside:
            continue
        # One channel may be a poor electrode, and the forehead may be the eyes. Without a unit, slow waves
        # too small to matter cannot be told from large ones.
        far = [
            c
            for value, c in outside
            if limits.grade(value) == "abnormal" and not (c.electrode or "").startswith("Fp")
        ]
        grade: Grade = "abnormal" if calibrated and len(far) >= rules.abnormal_from_channels else "borderline"
        sentence = rule.sentence.format(
            rule.number.format(outside[0][0]), listed([c.name for _, c in outside])
        )
        findings.append(
            Finding(grade, rule.code, f"{sentence} (normal: up to {rule.number.format(limits.normal)}).")
        )
    return findings, checks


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
) -> Iterator[Finding]:
    if rhythm and rhythm.band == "theta" and (rhythm.time_share or 0) >= SLOW_RHYTHM_SHARE:
        yield Finding(
            "borderline", "slow-rhythm", "The dominant rhythm is under 8 Hz: slowing, or drowsiness."
        )
    elif not rhythm or rhythm.band != "alpha":
        message = (
            "No alpha rhythm dominates. That also happens in health, with open eyes, tension or drowsiness."
        )
        yield Finding("borderline", "no-alpha-rhythm", message)
    sizes = [channel.median_amplitude_uv for channel in channels if channel.median_amplitude_uv is not None]
    if sizes and max(sizes) < rules.low_voltage_uv:
        message = (
            f"The median wave is under {rules.low_voltage_uv:g} µV in every channel; check the calibration."
        )
        yield Finding("borderline", "low-voltage", message)
