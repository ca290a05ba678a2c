"""An exam's traces by a rule, or the reason why the rule does not fit the exam."""

import math
from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.ep1000 import Rule
from evoka_ingest.formats.ep1000.locating import Located, Locator, Span, read_place
from evoka_ingest.formats.ep1000.numbers import SIZES, Floats, MisfitError, inflate, read_numbers
from evoka_ingest.formats.ep1000.smoothness import RUN_SAMPLES, Evidence, fault_of

# An ERG stays under 2 mV, and a blink under 10.
MAX_UV = 20_000
MIN_LEVELS = 3


@dataclass(frozen=True)
class Decoded:
    stored: Floats
    """The numbers as the blob holds them."""
    samples_uv: Floats


def decode(blob: bytes, rule: Rule) -> list[Decoded]:
    """Return every channel, flat ones too. Raise `MisfitError` sooner than return other bytes as a trace."""
    data = inflate(blob) if rule.zlib else blob
    located = locate(data, rule)
    if rule.channels is None and len(located.spans) < rule.fewest_traces:
        raise MisfitError(f"it gives {len(located.spans)} channels where others have {rule.fewest_traces}")
    for constant in rule.constants:
        found = read_place(data, constant.at, located.anchors)
        if not math.isclose(found, constant.value, rel_tol=1e-9):
            raise MisfitError(f"it has {found:g} where {constant.value:g} seemed to be the rate or the scale")
    traces = []
    for index, span in enumerate(located.spans):
        stored = read_numbers(data, rule.number, *span)
        if fault := fault_of(stored, rule):
            raise MisfitError(f"channel {index + 1} {fault}")
        samples = stored * rule.uv_per_unit * gain_of(data, rule, located, index) + rule.offset_uv
        if np.abs(samples).max() > MAX_UV:
            raise MisfitError(f"channel {index + 1} would exceed {MAX_UV // 1000} mV")
        traces.append(Decoded(stored, samples))
    if not any(np.ptp(trace.stored) for trace in traces):
        raise MisfitError("every channel is flat")
    if not rule.leaves_runs and _leaves_a_run(data, rule, located.spans):
        raise MisfitError("it holds samples that the layout does not account for")
    return traces


def locate(data: bytes, rule: Rule) -> Located:
    def is_trace(span: Span) -> bool:
        stored = read_numbers(data, rule.number, *span)
        return fault_of(stored, rule) is None and len(np.unique(stored)) >= MIN_LEVELS

    return Locator(data, rule, is_trace).locate()


def gain_of(data: bytes, rule: Rule, located: Located, index: int) -> float:
    if rule.gain is None:
        return 1.0
    block_start = located.spans[0 if len(rule.lanes) > 1 else index].start
    anchors = [block_start] if rule.gain.at.origin == "trace" else located.anchors
    gain = read_place(data, rule.gain.at, anchors, index * rule.gain.per_channel)
    if not abs(gain) > 0:
        raise MisfitError(f"the gain of channel {index + 1} reads as {gain:g}")
    return 1 / gain if rule.gain.divides else gain


def _leaves_a_run(data: bytes, rule: Rule, spans: list[Span]) -> bool:
    frame = spans[0].frame
    ends = [0, *(span.end(SIZES[rule.number]) for span in spans)]
    unread = [
        data[end:start] for end, start in zip(ends, [*(s.start for s in spans), len(data)], strict=True)
    ]
    return any(
        Evidence(piece, rule.number, frame, rule.typical_step).next_run() is not None
        for piece in unread
        if len(piece) > RUN_SAMPLES * frame
    )
