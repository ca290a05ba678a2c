"""Learns a rule from one exam and its exported trace, with the help of the other exams of its kind."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import mode

import numpy as np

from evoka_common.contracts.ep1000 import Block, Rule, Step
from evoka_common.contracts.recording import Trace
from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.decoding import decode
from evoka_ingest.formats.ep1000.locating import Span
from evoka_ingest.formats.ep1000.matching import Match, find_trace, rounding_of
from evoka_ingest.formats.ep1000.numbers import SIZES, Floats, MisfitError, inflate
from evoka_ingest.formats.ep1000.scaling import with_header_scale
from evoka_ingest.formats.ep1000.smoothness import RUN_SAMPLES
from evoka_ingest.formats.ep1000.structure import StructureSearch

SAMPLED_EXAMS = 24
MIN_EXPORT_LEVELS = 12
MAX_READINGS = 6
MAX_LEARNED_BYTES = 1 << 21


@dataclass(frozen=True)
class Agreement:
    """The decoded channel that lies closest to an export."""

    channel: int
    error_uv: float
    tolerance_uv: float

    @property
    def holds(self) -> bool:
        return self.error_uv <= self.tolerance_uv


def compare(blob: bytes, rule: Rule, export_uv: Floats) -> Agreement:
    errors = {
        channel: float(np.abs(trace.samples_uv - export_uv).max())
        for channel, trace in enumerate(decode(blob, rule), 1)
        if len(trace.samples_uv) == len(export_uv)
    }
    if not errors:
        raise MisfitError(f"none of its channels has the export's {len(export_uv)} samples")
    channel = min(errors, key=lambda channel: errors[channel])
    return Agreement(channel, errors[channel], max(rounding_of(export_uv), 2e-3 * float(np.ptp(export_uv))))


def learn_rule(blob: bytes, export: Trace, others: Sequence[bytes], check_version: int | None) -> Rule:
    """Return the rule that gives `export` from `blob` and explains the other exams best."""
    export_uv = np.asarray(export.samples_uv, np.float64)
    if (
        len(export_uv) < RUN_SAMPLES
        or not np.isfinite(export_uv).all()
        or len(np.unique(export_uv)) < MIN_EXPORT_LEVELS
    ):
        message = "the exported trace is too short or too flat to be told apart; export a clear response."
        raise InputError("trace-too-plain", message)
    rules = sorted(_rules(blob, export, others[:SAMPLED_EXAMS], check_version), key=lambda found: -found[0])
    for _, rule in rules:
        with suppress(MisfitError):
            if compare(blob, rule, export_uv).holds:
                return rule
    raise InputError(
        "trace-not-found",
        "the exported trace is not in this exam's data; check the exam's number, and export the trace whole, "
        "with no smoothing or filter.",
    )


def _rules(
    blob: bytes, export: Trace, others: Sequence[bytes], version: int | None
) -> Iterator[tuple[float, Rule]]:
    for zlib in (False, True):
        data = _unpacked([blob], zlib)
        if not data or (zlib and data[0] == blob):
            continue
        blobs = [*data, *_unpacked(others, zlib)]
        matches = find_trace(blobs[0], np.asarray(export.samples_uv, np.float64))
        # A 32-bit integer also reads as a 16-bit one with a gap after it; on a tie the fuller reading wins.
        for match in sorted(matches, key=lambda m: (m.frame - SIZES[m.number], m.start))[:MAX_READINGS]:
            taught = Span(match.start, len(match.stored), match.frame)
            search = StructureSearch(blobs, _seed(match, export, version, zlib), taught)
            best = search.best()
            exams = [
                (data, found) for exam, data in enumerate(blobs) if (found := search.locate(best.rule, exam))
            ]
            usual = mode(len(found.spans) for _, found in exams)
            rule = with_header_scale(best.rule, exams, exams[0][1].spans.index(taught))
            rule = _with_guards(rule.model_copy(update={"usual_traces": usual}), blob, others)
            unused = match.frame - SIZES[match.number] * len(rule.lanes)
            odd = bool(unused) + bool(match.offset_uv) + match.number.endswith("be")
            yield best.score * (1 - 0.1 * odd) + zlib, rule


def _unpacked(blobs: Sequence[bytes], zlib: bool) -> list[bytes]:
    found = []
    for blob in blobs:
        with suppress(MisfitError):
            found.append(inflate(blob) if zlib else blob)
    return [data for data in found if 0 < len(data) <= MAX_LEARNED_BYTES]


def _seed(match: Match, export: Trace, version: int | None, zlib: bool) -> Rule:
    steps = np.abs(np.diff(match.stored))
    return Rule(
        check_version=version,
        zlib=zlib,
        number=match.number,
        frame_bytes=match.frame,
        first=Block(path=[Step(skip=match.start)], samples=len(match.stored)),
        uv_per_unit=match.uv_per_unit,
        offset_uv=match.offset_uv,
        rate_hz=float(f"{export.rate_hz:.6g}"),
        flash_at_ms=0.0 - export.start_ms if export.time_origin == "flash" else None,
        typical_step=float(f"{steps.mean():.3g}"),
        largest_step=float(f"{steps.max():.3g}"),
    )


def _with_guards(rule: Rule, blob: bytes, others: Sequence[bytes]) -> Rule:
    """Tolerate only what the exams show: unread runs if the taught one has them, and their channel counts."""
    try:
        decode(blob, rule)
    except MisfitError:
        rule = rule.model_copy(update={"leaves_runs": True})
    counts = []
    for each in (blob, *others):
        with suppress(MisfitError):
            counts.append(len(decode(each, rule)))
    return rule.model_copy(update={"fewest_traces": min(counts, default=1)})
