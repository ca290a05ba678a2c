"""Looks in the headers for the scale and the rate, which one export cannot show to be constant."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from evoka_common.contracts.ep1000 import Constant, Gain, NumberType, Place, Rule
from evoka_ingest.formats.ep1000.decoding import gain_of
from evoka_ingest.formats.ep1000.locating import Located, read_place
from evoka_ingest.formats.ep1000.numbers import SIZES, MisfitError, read_numbers
from evoka_ingest.formats.ep1000.paths import QUORUM
from evoka_ingest.formats.ep1000.places import HeaderFields

Exams = Sequence[tuple[bytes, Located]]

WHOLE_TYPES: tuple[NumberType, ...] = ("uint32", "uint16")
FIELD_TYPES: tuple[NumberType, ...] = ("float64", "float32", "real80", "real48", *WHOLE_TYPES)
CLEARLY_LESS = 0.7
UNIT_FACTORS = (1.0, 1e-3, 1e3, 1e6)
SCALE_TOLERANCE = 5e-4
MAX_GAIN_RATIO = 200


def with_header_scale(rule: Rule, exams: Exams, taught: int) -> Rule:
    """Add a gain that varies between exams, and guards for what does not. `taught` is the trace's index."""
    data, located = exams[0]
    rates = HeaderFields(data, located.anchors).holding(rule.rate_hz, FIELD_TYPES)
    constants = [
        Constant(at=at, value=rule.rate_hz) for at in rates if _share(exams, at, rule.rate_hz) >= QUORUM
    ][:1]
    options = []
    for gain, value in _gains(rule, data, located, taught):
        factor = rule.uv_per_unit * value if gain.divides else rule.uv_per_unit / value
        trial = rule.model_copy(update={"gain": gain, "uv_per_unit": float(f"{factor:.0e}")})
        if (measured := _gains_and_sizes(trial, exams)) is None:
            continue
        gains, sizes = measured
        whole = gain.at.type in WHOLE_TYPES
        if np.ptp(gains) == 0:
            if not whole and not _is_plain_unit(rule) and len(constants) < 3:
                constants.append(Constant(at=gain.at, value=value))
            continue
        # Among a header's bytes, some integer or a 1.0 will equal the scale by chance. Such a field is a
        # gain only if it makes the exams' sizes clearly more alike.
        spread = float(np.std(sizes + gains))
        if spread < CLEARLY_LESS * np.std(sizes) or not (whole or _is_plain_unit(rule)):
            options.append((whole, gain.at.origin != "trace" and not gain.per_channel, spread, trial))
    if options:
        rule = min(options, key=lambda option: option[:3])[3]
        constants = [constant for constant in constants if constant.value == rule.rate_hz]
    return rule.model_copy(update={"constants": constants})


def _is_plain_unit(rule: Rule) -> bool:
    return abs(rule.uv_per_unit) in UNIT_FACTORS


def _gains(rule: Rule, data: bytes, located: Located, taught: int) -> Iterator[tuple[Gain, float]]:
    """Yield the header fields that equal the taught trace's scale, in some unit, or its inverse."""
    headers = [(HeaderFields(data, located.anchors), False)]
    if taught and len(rule.lanes) == 1:
        end = located.spans[taught - 1].end(SIZES[rule.number])
        headers.append((HeaderFields(data, [end, located.spans[taught].start]), True))
    for fields, own in headers:
        for number in FIELD_TYPES:
            values = fields.numbers(number)
            for divides in (False, True):
                wanted = abs(rule.uv_per_unit) / np.array(UNIT_FACTORS)
                ratio = np.abs(values[:, None]) / (1 / wanted if divides else wanted)
                for index in np.flatnonzero((np.abs(ratio - 1) < SCALE_TOLERANCE).any(axis=1))[:4].tolist():
                    for at in fields.places(number, index):
                        if own and at.origin != "trace":
                            continue
                        if own or not (taught and len(rule.lanes) == 1 and at.origin == "trace"):
                            yield Gain(at=at, divides=divides), float(values[index])
                        if not own and (at.origin != "trace" or len(rule.lanes) > 1):
                            first = at.model_copy(update={"offset": at.offset - taught * SIZES[number]})
                            yield (
                                Gain(at=first, per_channel=SIZES[number], divides=divides),
                                float(values[index]),
                            )


def _gains_and_sizes(rule: Rule, exams: Exams) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the logarithms of each trace's gain and stored size, if most exams have believable gains."""
    rows: list[list[tuple[float, float]]] = []
    for number, (data, located) in enumerate(exams):
        with suppress(MisfitError):
            gains = np.array([gain_of(data, rule, located, index) for index in range(len(located.spans))])
            sizes = np.array([read_numbers(data, rule.number, *span).std() for span in located.spans])
            ratio = gains / (np.exp(rows[0][0][0]) * np.sign(gains[0]) if rows else gains[0])
            if np.all((ratio > 1 / MAX_GAIN_RATIO) & (ratio < MAX_GAIN_RATIO)) and (rows or number == 0):
                rows.append(
                    list(zip(np.log(np.abs(gains[sizes > 0])), np.log(sizes[sizes > 0]), strict=True))
                )
    if len(rows) < QUORUM * len(exams):
        return None
    logs = np.array([pair for row in rows for pair in row])
    return logs[:, 0], logs[:, 1]


def _share(exams: Exams, at: Place, value: float) -> float:
    same = 0
    for data, located in exams:
        with suppress(MisfitError):
            same += read_place(data, at, located.anchors) == value
    return same / len(exams)
