"""The full table of waves as CSV. Numbers are spelt by looking their digits up, a column at a time."""

import csv
import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import (
    ARTEFACTS,
    ENERGY_BANDS,
    GRADES,
    KINDS,
    RATE_HZ,
    Features,
    Signals,
)
from evoka_common.contracts.recording import Attachment, Channel, Recording
from evoka_common.named_waves import wave_tables
from evoka_common.series import Spool
from evoka_common.wave_shapes import reasons_in

Cells = NDArray[np.uint32]
"""Four characters for each row, padded with zero bytes that are dropped at the end."""

BLOCK = 2**12
GROUP, SHORT = 1000, 3000
HEADER = [
    "channel", "start_s", "duration_ms", "steps", "kind", "grade", "artefact", "min_uv", "max_uv", "range_uv",
    "height_uv", "base_width_ms", "zero_width_ms", "top_width_ms", "symmetry", "vertices", "ripples",
    "angle_deg", "sharpest_angle_deg", "sinusoidality", *(f"{band}_share" for band in ENERGY_BANDS),
    "reasons",
]  # fmt: skip


def wave_table(recording: Recording, signals: Signals, features: Features) -> Attachment:
    spool = Spool(np.uint8)
    spool.append(np.frombuffer(",".join(HEADER).encode() + b"\n", np.uint8))
    for index, table in wave_tables(signals, features).items():
        channel = recording.channels[index]
        for waves, naming in zip(table.waves.pieces(BLOCK), table.namings.pieces(BLOCK), strict=True):
            rows = np.stack(_columns(channel, waves, naming, recording.start_s)).T
            spool.append(np.frombuffer(rows.tobytes().translate(None, b"\0"), np.uint8))
    return Attachment(name="waves.csv", content=spool.series())


def spell(values: NDArray[Any], decimals: int = 0, end: str = ",") -> list[Cells]:
    """Spell numbers with up to three decimals, and NaN as nothing."""
    values = values.astype(np.float64)
    unknown = np.isnan(values)
    values[unknown] = 0
    scaled = np.rint(np.abs(values) * 10**decimals).astype(np.int64)
    negative, largest = (values < 0) & (scaled > 0), int(scaled.max())
    if largest < SHORT:
        places = np.where(unknown, 2 * SHORT, scaled + SHORT * negative)
        width = -(-(len(f"{largest / 10**decimals:.{decimals}f}{end}") + bool(negative.any())) // 4)
        return list(_short_numbers(decimals, end)[:width].take(places, axis=1))
    whole = scaled // 10**decimals
    cells = list(_fractions(decimals, end).take(np.where(unknown, -1, scaled - whole * 10**decimals), axis=1))
    for group in range(-(-len(str(largest // 10**decimals)) // 3)):
        higher = whole // GROUP
        # The leading group carries the sign and no zeros; the groups above it are blank.
        style = np.where(higher > 0, 2, negative)
        style[(whole == 0) if group else unknown] = 3
        cells.insert(0, _groups().take(style * GROUP + whole - higher * GROUP))
        whole = higher
    return cells


def _columns(channel: Channel, waves: NDArray[Any], naming: NDArray[Any], origin_s: float) -> list[Cells]:
    unit = np.float32(1 if channel.unit == "uV" else np.nan)
    steps, shares = waves["steps"], waves["energy_share"]

    def pick(words: Sequence[str], places: NDArray[Any]) -> list[Cells]:
        return list(_spelt_out([f"{word}," for word in words]).take(places, axis=1))

    columns = [
        pick([_quoted(channel.name)], np.zeros(len(waves), np.intp)),
        spell(origin_s + waves["start"] / RATE_HZ, 3),
        spell(steps * (1000 / RATE_HZ)),
        spell(steps),
        pick(KINDS, naming["kind"]),
        pick(GRADES, naming["grade"]),
        pick(ARTEFACTS, naming["artefact"]),
        *(
            spell(unit * sizes, 1)
            for sizes in (waves["min"], waves["max"], waves["max"] - waves["min"], waves["height"])
        ),
        *(spell(waves[name]) for name in ("base_width_ms", "zero_width_ms", "top_width_ms")),
        spell(waves["symmetry"], 2),
        *(spell(waves[name]) for name in ("vertices", "ripples")),
        *(spell(unit * waves[name]) for name in ("angle_deg", "sharpest_deg")),
        spell(waves["sinusoidality"], 2),
        *(spell(share, 2) for share in shares.T),
        _reasons(naming),
    ]
    return [cells for column in columns for cells in column]


def _reasons(naming: NDArray[Any]) -> list[Cells]:
    """Release 0.1.0 stored none."""
    stored = naming["reasons"] if "reasons" in (naming.dtype.names or ()) else np.zeros(len(naming), int)
    found, places = np.unique(stored, return_inverse=True)
    return list(_spelt_out([" ".join(reasons_in(each)) + "\n" for each in found.tolist()]).take(places, 1))


def _quoted(name: str) -> str:
    """A name comes from the file, and a spreadsheet must not take it for a formula."""
    line = io.StringIO()
    name = "".join(filter(str.isprintable, name)).strip()
    csv.writer(line, lineterminator="").writerow(["'" * name.startswith(("=", "+", "-", "@")) + name])
    return line.getvalue()


def _spelt_out(words: Sequence[str]) -> Cells:
    """Shape (cells, words)."""
    encoded = [word.encode() for word in words]
    width = -(-max(map(len, encoded)) // 4) * 4
    return np.array(encoded, f"S{width}").view(np.uint32).reshape(len(words), -1).T.copy()


@cache
def _short_numbers(decimals: int, end: str) -> Cells:
    numbers = [f"{sign}{n / 10**decimals:.{decimals}f}{end}" for sign in ("", "-") for n in range(SHORT)]
    return _spelt_out([*numbers, end])


@cache
def _groups() -> Cells:
    return _spelt_out([style.format(n) for style in ("{}", "-{}", "{:03}", "") for n in range(GROUP)]).ravel()


@cache
def _fractions(decimals: int, end: str) -> Cells:
    return _spelt_out([*(f".{n:0{decimals}}{end}" for n in range(10**decimals) if decimals), end])
