"""From one trace's place in one exam to a rule for all: where traces start, end and follow each other.

Every proposal is exact on the taught exam. The one that wins covers the most smooth numbers and the fewest
other bytes over a sample of exams, less a few bits for each of its parts.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from evoka_common.contracts.ep1000 import MAX_TRACES, Block, Count, Place, Rule, Step
from evoka_ingest.formats.ep1000.decoding import MIN_LEVELS
from evoka_ingest.formats.ep1000.locating import MIN_SAMPLES, Located, Locator, Span, read_place
from evoka_ingest.formats.ep1000.numbers import SIZES, MisfitError, read_numbers
from evoka_ingest.formats.ep1000.paths import QUORUM, PathFinder, shifted
from evoka_ingest.formats.ep1000.places import MAX_CHANNELS, HeaderFields
from evoka_ingest.formats.ep1000.smoothness import RUN_SAMPLES, Evidence, fault_of

STEP_BITS = 20.0
SEARCH_BITS = 50.0
FIXED_LENGTH_BITS = 4.0
ECHO_BITS = 12.0
"""In favour of a rule whose channels have no gap, or a header like the first one's."""
EDGE_FRAMES = 4
FINALISTS = 3


class Proposal(NamedTuple):
    rule: Rule
    cost: float
    bits: float = 0.0

    @property
    def score(self) -> float:
        return self.bits - self.cost


class StructureSearch:
    def __init__(self, blobs: Sequence[bytes], seed: Rule, taught: Span) -> None:
        """`blobs` begin with the taught exam's; `seed` knows the numbers' type, not the structure."""
        self._blobs, self._seed, self._taught = blobs, seed, taught
        self._size = SIZES[seed.number]
        self._evidence: dict[tuple[int, int], Evidence] = {}

    def best(self) -> Proposal:
        """Return the best rule that gives the taught trace."""
        results = [self._scored(Proposal(self._seed, FIXED_LENGTH_BITS))]
        groups = [self._finalists(group) for group in self._first_blocks()]
        own = [group for group in groups if group and self._gives_taught(group[0].rule)]
        earlier = sorted(
            (g for g in groups if g and g not in own), key=lambda g: -self._opening_bits(g[0].rule)
        )
        for group in [*own, *earlier[:2]]:
            for proposal in group:
                results += [proposal, *map(self._scored, self._next_blocks(proposal))]
        return max((p for p in results if self._gives_taught(p.rule)), key=lambda proposal: proposal.score)

    def _gives_taught(self, rule: Rule, beyond: int = 0) -> bool:
        found = self.locate(rule, 0)
        return found is not None and self._taught in found.spans and len(found.spans) > beyond

    def _opening_bits(self, rule: Rule) -> float:
        """Score where the first trace starts, whatever its length: up to the same place for every rule."""
        frame = self._taught.frame
        spans = {
            exam: found.spans[0] for exam in range(len(self._blobs)) if (found := self.locate(rule, exam))
        }
        samples = RUN_SAMPLES // 2 - (spans[0].start - (self._evidence_of(0, frame).next_run() or 0)) // frame
        return sum(
            self._evidence_of(exam, span.frame).bits(span.start, samples) for exam, span in spans.items()
        )

    def locate(self, rule: Rule, exam: int) -> Located | None:
        def is_trace(span: Span) -> bool:
            evidence = self._evidence_of(exam, span.frame)
            return evidence.bits(span.start, span.samples) > 0.5 * span.samples and (
                not rule.first.path[-1].search or self._is_clean(exam, span)
            )

        try:
            return Locator(self._blobs[exam], rule, is_trace).locate()
        except MisfitError:
            return None

    def _is_clean(self, exam: int, span: Span) -> bool:
        return fault_of(read_numbers(self._blobs[exam], self._seed.number, *span), self._seed) is None

    def _evidence_of(self, exam: int, frame: int) -> Evidence:
        if (exam, frame) not in self._evidence:
            seed = self._seed
            self._evidence[exam, frame] = Evidence(self._blobs[exam], seed.number, frame, seed.typical_step)
        return self._evidence[exam, frame]

    def _scored(self, proposal: Proposal) -> Proposal:
        bits = 0.0
        for exam in range(len(self._blobs)):
            if found := self.locate(proposal.rule, exam):
                bits += max(sum(self._evidence_of(exam, s.frame).bits(*s[:2]) for s in found.spans), 0)
            elif exam == 0:
                return proposal._replace(bits=-np.inf)
        return proposal._replace(bits=bits)

    def _finalists(self, proposals: Iterator[Proposal]) -> list[Proposal]:
        """Keep the best few that differ in what they read."""
        kinds: dict[tuple[object, ...], dict[float, Proposal]] = defaultdict(dict)
        for proposal in sorted(map(self._scored, proposals), key=lambda p: -p.score):
            # Until further channels are looked for, a count that runs on into them scores too well.
            count = proposal.rule.first.samples
            share: tuple[object, ...] = ()
            if isinstance(count, Count) and (count.plus < 0 or count.at.type == "bytes-left"):
                share = (count.per, count.total, count.at.type == "bytes-left", count.plus)
            kind = kinds[proposal.rule.channels is None, *share]
            if proposal.bits > 0 and len(kind) < (1 if share else FINALISTS):
                kind.setdefault(proposal.bits, proposal)
        return [proposal for kind in kinds.values() for proposal in kind.values()]

    def _paths(self, origins: dict[int, int], goal: int) -> list[list[Step]]:
        """Propose paths from each exam's origin to the run after it."""
        frame = self._taught.frame
        # Where channels are interleaved, another exam may have more of them or fewer.
        frames = {frame, *(self._size * k for k in range(1, 5) if frame > self._size)}
        exams, smooth, runs = [], [], []
        for exam, origin in origins.items():
            evidence = [self._evidence_of(exam, each) for each in frames]
            starts = [start for each in evidence if (start := each.next_run(origin)) is not None]
            if starts or exam == 0:
                exams.append(exam)
                smooth.append(np.any([each.smooth for each in evidence], axis=0))
                runs.append(min(starts, default=goal))
        finder = PathFinder([self._blobs[exam] for exam in exams], smooth, runs, goal, frame)
        return finder.paths([origins[exam] for exam in exams])

    def _lanes(self, start: int) -> list[int]:
        """Return the offsets in a frame that hold a signal, as against a time axis, flags or padding."""
        data, (_, samples, frame) = self._blobs[0], self._taught
        lanes = []
        for lane in range(0, frame - self._size + 1, self._size):
            with suppress(MisfitError):
                stored = read_numbers(data, self._seed.number, start + lane, samples, frame)
                lively = (
                    len(np.unique(stored)) > MIN_LEVELS
                    and self._evidence_of(0, frame).bits(start + lane, samples) > 0.2 * samples
                )
                if start + lane == self._taught.start or lively:
                    lanes.append(lane)
        return lanes[:MAX_TRACES]

    def _first_blocks(self) -> Iterator[Iterator[Proposal]]:
        """Yield the proposals for each place where the taught exam's first trace might start."""
        start, _, frame = self._taught
        starts = [start - lane for lane in range(0, frame - self._size + 1, self._size)]
        run = self._evidence_of(0, frame).next_run()
        groups = [starts]
        if run is not None and run < start - RUN_SAMPLES * frame:  # The taught trace is not the first.
            groups.append([run + edge * frame for edge in range(-EDGE_FRAMES, EDGE_FRAMES + 1)])
        for group in groups:
            lanes = {
                first: found for first in group if first >= 0 and (found := self._lanes(first))[:1] == [0]
            }
            if lanes:
                centre = min(lanes, key=lambda first: abs(first - (run or 0)))
                paths = self._paths(dict.fromkeys(range(len(self._blobs)), 0), centre)
                for first, found in lanes.items():
                    yield self._with_counts([shifted(path, first - centre) for path in paths], first, found)

    def _with_counts(self, paths: list[list[Step]], start: int, lanes: list[int]) -> Iterator[Proposal]:
        data, (_, samples, frame) = self._blobs[0], self._taught

        def propose(
            path: list[Step], count: Count | int, cost: float, channels: Place | None = None
        ) -> Proposal:
            update = {"first": Block(path=path, samples=count), "lanes": lanes, "channels": channels}
            return Proposal(self._seed.model_copy(update=update), cost + STEP_BITS * (len(path) - 1))

        header_varies = len(paths) > 1 or not self._all_start_at(start)
        for path in paths:
            fixed = propose(path, MIN_SAMPLES, 0)
            anchors = [
                found and found.anchors
                for found in (self.locate(fixed.rule, e) for e in range(len(self._blobs)))
            ]
            if not anchors[0]:
                continue
            fields = HeaderFields(data, anchors[0], trailer=True)
            counts: list[tuple[Count | int, float]] = [(samples, FIXED_LENGTH_BITS)]
            counts += fields.counts(samples, self._size, frame, self._seed.rate_hz)
            channel_counts = list(self._channel_counts(fields, anchors, len(lanes)))
            for count, cost in counts:
                yield propose(path, count, cost)
                for place, channels in channel_counts:
                    yield propose(path, count, cost + 1, place)
                    if isinstance(count, Count) and count.per % channels == 0:
                        shared = count.model_copy(update={"per": count.per // channels, "total": True})
                        yield propose(path, shared, cost + 1.5, place)
                if len(path) > 1 or cost > FIXED_LENGTH_BITS or not header_varies:
                    continue
                # A header whose length is written nowhere.
                if isinstance(count, Count) and count.at.origin == "trace":
                    yield propose([Step(search=True)], count, cost + SEARCH_BITS)
                    continue
                for per in range(frame, min(frame * MAX_CHANNELS, (len(data) - start) // samples) + 1, frame):
                    back = Step(skip=start + samples * per - len(data), from_end=per)
                    yield propose([back], count, cost + STEP_BITS)

    def _all_start_at(self, start: int) -> bool:
        runs = (self._evidence_of(exam, self._taught.frame).next_run() for exam in range(len(self._blobs)))
        return all(run == start for run in runs)

    def _channel_counts(
        self, fields: HeaderFields, anchors: Sequence[list[int] | None], lanes: int
    ) -> Iterator[tuple[Place, int]]:
        """Yield small numbers that vary between exams. One that never varies proves nothing."""
        seen = set()
        for channels in [lanes] if lanes > 1 else range(1, MAX_CHANNELS + 1):
            for place in fields.holding(channels, ["uint8"]):
                values = []
                for blob, known in zip(self._blobs, anchors, strict=True):
                    with suppress(MisfitError):
                        values.append(read_place(blob, place, known or [0]))
                small = tuple(value for value in values if 1 <= value <= 2 * MAX_CHANNELS)
                if len(small) >= QUORUM * len(self._blobs) and len(set(small)) > 1 and small not in seen:
                    seen.add(small)
                    yield place, channels

    def _next_blocks(self, proposal: Proposal) -> Iterator[Proposal]:
        rule, data, (_, samples, frame) = proposal.rule, self._blobs[0], self._taught
        firsts = {exam: found for exam in range(len(self._blobs)) if (found := self.locate(rule, exam))}
        if 0 not in firsts:
            return
        ends = {exam: found.spans[0].start + found.spans[0].samples * frame for exam, found in firsts.items()}
        if (run := self._evidence_of(0, frame).next_run(ends[0])) is None:
            return
        own = rule.first.samples
        behind = self._distance_to_trace(own, firsts[0].anchors)
        slot = [Step(skip=run - firsts[0].spans[0].start)]
        for path in [*self._paths(ends, run), slot]:
            for edge in range(-2 * EDGE_FRAMES, 2 * EDGE_FRAMES + 1):
                start, moved = run + edge * frame, shifted(path, edge * frame)
                if start < ends[0]:
                    continue
                counts: list[tuple[Count | None, float]] = [(None, -ECHO_BITS * (start == ends[0]))]
                if isinstance(own, Count) and behind is not None and start + behind >= ends[0]:
                    at = Place(origin="trace", offset=behind, type=own.at.type)
                    counts.append((own.model_copy(update={"at": at}), -ECHO_BITS))
                for at in HeaderFields(data, [ends[0], start]).holding(samples, ["uint16"]):
                    counts.append((Count(at=at), -1.0))
                for count, cost in counts:
                    block = Block(path=moved, samples=count, from_start=path is slot)
                    following = rule.model_copy(update={"next": block})
                    if self._gives_taught(following, beyond=len(rule.lanes)):
                        yield Proposal(
                            following,
                            proposal.cost + cost + STEP_BITS * (len(path) - (path is not slot)) + ECHO_BITS,
                        )

    @staticmethod
    def _distance_to_trace(count: Count | int | None, anchors: list[int]) -> int | None:
        if not isinstance(count, Count) or count.at.origin == "end" or count.at.type == "bytes-left":
            return None
        return count.at.offset + (0 if count.at.origin == "trace" else anchors[count.at.origin] - anchors[-1])
