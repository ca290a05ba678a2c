"""What the report calls each thing that was found, and its colour. The pages use the same."""

from typing import NamedTuple

from reportlab.lib.colors import Color, HexColor

from evoka_common.contracts.eeg_waves import Transient
from evoka_reports.document import Document, text_width
from evoka_reports.style import AMBER, BLUE, GREEN, INK, MUTED, RED, REGULAR


class Group(NamedTuple):
    name: str
    colour: Color


SEIZURE = Group("seizure-like", RED)
DISCHARGE = Group("discharge", INK)
PATTERN = Group("lasting pattern", HexColor("#0b7285"))
OTHER_STATE = Group("other state", BLUE)
GROUPS = {
    "seizure-like": SEIZURE,
    "periodic-discharges": Group("periodic discharges", HexColor("#8a2f9e")),
    **dict.fromkeys(("rhythmic-delta", "rhythmic-run"), Group("rhythmic delta or run", AMBER)),
    **dict.fromkeys(("overbreathing", "flashes"), Group("overbreathing or flashes", GREEN)),
    **dict.fromkeys(("drowsiness", "sleep"), Group("drowsiness or sleep", HexColor("#5661b3"))),
    **dict.fromkeys(("calibration", "impedance-check", "unplugged"), Group("no EEG", MUTED)),
}
HYPHENATED = ("seizure-like", "spike-and-wave", "pulse-like", "burst-suppression")
LEGEND_SIZE = 6


def in_words(kind: str) -> str:
    return kind if kind in HYPHENATED else kind.replace("-", " ")


def side_of(transient: Transient) -> str:
    """Say where a transient lies, and where it began."""
    side, onset = (
        "both sides" if each == "both" else each for each in (transient.side, transient.onset_side)
    )
    if not onset:
        return f"onset unclear, then {side}" if side and transient.kind == "seizure-like" else side or ""
    began = " ".join(filter(None, ("onset", onset, transient.onset_area)))
    return f"{began}, then {side}" if side and side != onset else began


def draw_legend(document: Document, x: float, y: float, entries: list[Group]) -> None:
    for name, colour in entries:
        document.canvas.setFillColor(colour)
        document.canvas.rect(x, y - 0.5, 6, 6, stroke=0, fill=1)
        document.label(x + 8, y, name, LEGEND_SIZE, MUTED)
        x += 13 + text_width(name, REGULAR, LEGEND_SIZE)
