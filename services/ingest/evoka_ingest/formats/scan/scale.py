"""How many pixels make a millimetre, and where that knowledge comes from."""

from dataclasses import dataclass

from evoka_common.contracts.base import Notice
from evoka_common.errors import InputError
from evoka_ingest.formats.scan.geometry import Grid
from evoka_ingest.formats.scan.picture import Page
from evoka_wording import notice

MM_PER_INCH = 25.4
GRID_PITCHES_MM = (1, 2, 2.5, 3, 5, 6, 10, 15, 25, 30)
PITCH_TOLERANCE = 0.025
# A page of more squares than this has millimetre squares; one of fewer shows only its 5 mm lines.
MILLIMETRE_GRID_COLUMNS = 90
MIN_PX_PER_MM = 2.5


@dataclass(frozen=True)
class Scale:
    px_per_mm: float
    warnings: list[Notice]


def find_scale(page: Page, grid: Grid | None, dpi: float | None) -> Scale:
    """Trust the option, then the file's resolution if the grid bears it out, then the grid alone."""
    scale = _choose(page, grid, dpi)
    if scale.px_per_mm < MIN_PX_PER_MM:
        found = scale.px_per_mm * MM_PER_INCH
        raise InputError(
            "unreadable-scan", f"at {found:.0f} dpi the traces cannot be followed; scan it at 300 dpi."
        )
    return scale


def _choose(page: Page, grid: Grid | None, dpi: float | None) -> Scale:
    stated = dpi or page.dpi
    if stated:
        px_per_mm = stated * page.shrunk / MM_PER_INCH
        pitch_mm = grid.pitch / px_per_mm if grid else None
        if pitch_mm is None or any(abs(pitch_mm / usual - 1) < PITCH_TOLERANCE for usual in GRID_PITCHES_MM):
            return Scale(px_per_mm, [] if dpi or grid else [notice("scan.scale-unconfirmed", dpi=stated)])
        if dpi or not (grid and grid.square):
            return Scale(
                px_per_mm, [notice("scan.scale-unconfirmed.odd-pitch", dpi=stated, pitch_mm=pitch_mm)]
            )
    if grid is None or not grid.square:
        raise InputError(
            "no-scale",
            "the picture shows no straight, square grid and states no resolution; if it is a paper "
            "recording, scan it flat, or give --dpi.",
        )
    square_mm = 1 if grid.columns >= MILLIMETRE_GRID_COLUMNS else 5
    px_per_mm = grid.pitch / square_mm
    found_dpi = px_per_mm / page.shrunk * MM_PER_INCH
    return Scale(px_per_mm, [notice("scan.scale-from-grid", square_mm=square_mm, dpi=found_dpi)])
