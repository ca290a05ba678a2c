"""Proposes ways through headers whose length varies between exams."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.ep1000 import Step
from evoka_ingest.formats.ep1000.locating import MAX_HEADER_BYTES
from evoka_ingest.formats.ep1000.numbers import SIZES, at_every_byte
from evoka_ingest.formats.ep1000.places import COUNT_TYPES

Positions = NDArray[np.int64]

UNITS = (1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 32)
MAX_DEPTH = 4
BEAM = 12
MAX_WAYS = 4000
PROPOSALS = 2
MARKER_BYTES = 4
MARKER_REACH = 96
SLACK_FRAMES = 8
# Some exams are damaged or of another kind; a step need only hold in this share of them.
QUORUM = 0.7


@dataclass(frozen=True)
class _Way:
    steps: tuple[Step, ...]
    positions: Positions
    cost: float
    spread: float


class PathFinder:
    """Every path leads exactly to `goal` in the first exam, and near to where a run starts in the others."""

    def __init__(
        self,
        blobs: Sequence[bytes],
        smooth: Sequence[NDArray[np.bool_]],
        runs: Sequence[int],
        goal: int,
        frame: int,
    ) -> None:
        self._blobs, self._smooth, self._goal = blobs, smooth, goal
        self._runs = np.array(runs)
        self._frame = frame

    def paths(self, origins: Sequence[int]) -> list[list[Step]]:
        """Return the fixed offset, then the likeliest paths through parts of varying length."""
        fixed = self._way((), np.array(origins))
        found: dict[bytes, _Way] = {}
        beam = [fixed]
        for _ in range(MAX_DEPTH):
            if min(way.cost for way in [fixed, *found.values()]) < 0.01:
                break
            fresh = []
            for way in takewhile(lambda _: len(found) < MAX_WAYS, beam):
                for step, positions in self._steps_from(way.positions):
                    if (key := (positions - positions[0]).tobytes()) not in found:
                        found[key] = self._way((*way.steps, step), positions)
                        fresh.append(found[key])
            # The first of two strings may explain little by itself, so the nearest steps stay too.
            beam = sorted(fresh, key=lambda way: way.spread)[:BEAM]
            beam += sorted(fresh, key=lambda way: (way.steps[-1].unit, way.steps[-1].skip))[:BEAM]
        ranked = sorted(found.values(), key=lambda way: way.cost)
        # A longer path always comes nearer to the runs, whose starts are inexact; the score decides.
        best = [
            way
            for depth in range(1, MAX_DEPTH + 1)
            for way in [w for w in ranked if len(w.steps) == depth][:PROPOSALS]
        ]
        chosen = [fixed, *(way for way in best if way.cost < fixed.cost)]
        return [[*way.steps, Step(skip=self._goal - int(way.positions[0]))] for way in chosen]

    def _way(self, steps: tuple[Step, ...], positions: Positions) -> _Way:
        starts = positions + self._goal - positions[0]
        smooth = [0 <= s < len(flags) and flags[s] for s, flags in zip(starts, self._smooth, strict=True)]
        miss = (self._runs - starts) / self._frame
        miss = np.abs(miss - np.sort(miss)[len(miss) // 2])
        cost = np.mean(np.minimum(miss, 16) + 8 * ~np.array(smooth))
        return _Way(steps, positions, float(cost), float(np.minimum(miss, 500).mean()))

    def _steps_from(self, positions: Positions) -> Iterator[tuple[Step, Positions]]:
        room = self._runs - positions + SLACK_FRAMES * self._frame
        reach = min(self._goal - int(positions[0]), MAX_HEADER_BYTES)
        if reach <= 0:
            return
        heads = [
            blob[max(p, 0) :][: reach + 4].ljust(reach + 4, b"\xff")
            for blob, p in zip(self._blobs, positions, strict=True)
        ]
        for counted in COUNT_TYPES:
            lengths = np.array([at_every_byte(head, counted)[:reach] for head in heads], np.int64)
            usual = lengths <= room[:, None]
            varies = ((lengths != lengths[0]) & usual).any(axis=0)
            for skip in np.flatnonzero(varies & usual[0] & (usual.mean(axis=0) >= QUORUM)).tolist():
                for unit in UNITS:
                    moved = lengths[:, skip] * unit
                    if moved[0] > room[0] or np.count_nonzero(moved <= room) < QUORUM * len(room):
                        break
                    yield (
                        Step(skip=skip, counted=counted, unit=unit),
                        positions + skip + SIZES[counted] + moved,
                    )
        yield from self._markers(positions, heads[0][:reach], room)

    def _markers(
        self, positions: Positions, head: bytes, room: Positions
    ) -> Iterator[tuple[Step, Positions]]:
        near = range(max(len(head) - MARKER_REACH, 0), len(head) - 1)
        markers = [(0, head[at : at + size]) for size in (MARKER_BYTES, 2) for at in near]
        # Text that ends in a NUL or a line feed can start wherever a printable byte follows another kind.
        texts = [at for at, byte in enumerate(head) if byte >= 32 and (at == 0 or head[at - 1] < 32)]
        markers += [(at, end) for at in texts[:64] for end in (b"\0", b"\n") if end in head[at:]]
        for skip, marker in dict.fromkeys(markers):
            found = np.array(
                [
                    b.find(marker, max(p + skip, 0), max(p + r, 0))
                    for b, p, r in zip(self._blobs, positions, room, strict=True)
                ]
            )
            if found[0] >= 0 and np.mean(found >= 0) >= QUORUM and np.ptp((found - positions)[found >= 0]):
                yield Step(skip=skip, past=marker.hex()), np.where(found >= 0, found + len(marker), positions)


def shifted(path: Sequence[Step], by: int) -> list[Step]:
    return [*path[:-1], path[-1].model_copy(update={"skip": path[-1].skip + by})]
