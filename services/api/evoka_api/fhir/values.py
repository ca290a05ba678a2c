"""Each analysis's headline measurements, in one flat form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, assert_never, get_args

from evoka_common.contracts import eeg_synchrony, eeg_waves, erg, ssvep
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.names import Eye
from evoka_common.contracts.result import StudyResult


@dataclass(frozen=True)
class Value:
    measure: str
    value: float | bool | None
    """None for what could not be measured."""
    locator: str | None = None
    """The trace, channel, pair or region; None for the whole recording."""
    protocol: str | None = None
    eye: Eye | None = None
    check: RangeCheck | None = None


def values_of(study: StudyResult) -> list[Value]:
    """Return the headline values and every value that was held against a range, each once."""
    found = {(value.locator, value.measure): value for value in _headlines(study)}
    of_locator = {value.locator: value for value in found.values()}
    for check in study.assessment.checks if study.assessment else []:
        key = (check.locator if check.locator in of_locator else None, check.measure)
        if key not in found or found[key].check:
            key = (check.locator, check.measure)
        like = found.get(key) or of_locator.get(key[0]) or Value(check.measure, None, key[0])
        found[key] = replace(like, measure=check.measure, value=check.value, check=check)
    return list(found.values())


def _headlines(study: StudyResult) -> Iterator[Value]:
    """The table of analyses."""
    match study.measurements:
        case None:
            return
        case erg.Measurements(traces=traces):
            for trace in traces:
                yield from _of_trace(trace)
        case ssvep.Measurements() as measured:
            yield from _of_ssvep(measured)
        case eeg_waves.Measurements() as measured:
            yield from _of_waves(measured)
        case eeg_synchrony.Measurements() as measured:
            yield from _of_synchrony(measured)
        case _:
            # A missing case fails mypy. It must not also fail a search that finds one such study.
            if TYPE_CHECKING:
                assert_never(study.measurements)


def _of_trace(trace: erg.TraceMeasurements) -> Iterator[Value]:
    detected = {"present": True, "absent": False}.get(trace.response)
    for measure, value in {"response_detected": detected, **trace.values()}.items():
        yield Value(measure, value, trace.locator, trace.protocol, trace.eye)


def _of_ssvep(measured: ssvep.Measurements) -> Iterator[Value]:
    yield Value("response_detected", measured.detected)
    for measure in ("stimulus_hz", "response_hz", "p_value", "asymmetry"):
        yield Value(measure, getattr(measured, measure))
    for channel in measured.channels:
        yield Value("amplitude_uv", channel.amplitude_uv, channel.name)
        yield Value("noise_uv", channel.noise_uv, channel.name)


def _of_waves(measured: eeg_waves.Measurements) -> Iterator[Value]:
    rhythm = measured.dominant_rhythm
    yield Value("dominant_frequency_hz", rhythm.frequency_hz if rhythm else None)
    yield Value("dominant_amplitude_uv", rhythm.amplitude_uv if rhythm else None)
    # With no wave measured, a count of 0 would read as a clean record.
    searched = bool(measured.transients) or any(channel.wave_count for channel in measured.channels)
    for kind in get_args(eeg_waves.TransientKind):
        count = measured.transient_counts.get(kind, 0)
        yield Value(f"{kind.replace('-', '_')}_count", count if searched else None)
    for band in get_args(eeg_waves.Band):
        shares = [share for c in measured.channels if (share := c.time_share.get(band)) is not None]
        yield Value(f"{band}_time_share", sum(shares) / len(shares) if shares else None)


def _of_synchrony(measured: eeg_synchrony.Measurements) -> Iterator[Value]:
    for places in (measured.interhemispheric, measured.regions):
        for band, by_place in places.items():
            yield from (Value(f"{band}_correlation", value, place) for place, value in by_place.items())
