"""One page, from pixels to channels in millimetres."""

from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.base import Notice
from evoka_common.errors import InputError
from evoka_ingest.formats.scan.channels import Followed, follow_channels, no_traces
from evoka_ingest.formats.scan.geometry import find_grid, find_skew, straightened
from evoka_ingest.formats.scan.ink import PX_PER_MM, contrast_of, lift_ink
from evoka_ingest.formats.scan.picture import MAX_SIDE, Page, Plane, darkness
from evoka_ingest.formats.scan.scale import find_scale
from evoka_ingest.formats.scan.strokes import Floats
from evoka_wording import notice

MAX_PAPER_M2 = 0.3


@dataclass(frozen=True)
class Digitised:
    page: Plane
    """Straightened, at PX_PER_MM."""
    followed: Followed
    warnings: list[Notice]

    @property
    def heights_mm(self) -> Floats:
        """Shape (channels, columns): upwards from each channel's mean."""
        rows = self.followed.rows
        return np.asarray((np.nanmean(rows, axis=1, keepdims=True) - rows) / PX_PER_MM, np.float64)


def digitise(page: Page, dpi: float | None = None, channels: int | None = None) -> Digitised:
    grey = darkness(page.colours.min(axis=2) // 2 + page.colours[..., 1] // 2)
    skew = find_skew(grey)
    grid = find_grid(straightened(grey, skew))
    scale = find_scale(page, grid, dpi)
    zoom = PX_PER_MM / scale.px_per_mm
    if grey.size / scale.px_per_mm**2 > MAX_PAPER_M2 * 1e6 or zoom * np.hypot(*grey.shape) > MAX_SIDE:
        size = " × ".join(f"{side / scale.px_per_mm:.0f}" for side in grey.shape[::-1])
        raise InputError("too-large", f"the paper would be {size} mm; check --dpi, or scan it in parts.")
    if zoom * min(grey.shape) < 10 * PX_PER_MM:
        raise no_traces("at this resolution it is under a centimetre high or wide")
    dark = straightened(_clearest_colour(page, skew), skew, zoom)
    ink = lift_ink(dark)
    if ink is None:
        raise no_traces("no ink stands out from the paper")
    warnings = list(scale.warnings)
    if grid is None:
        warnings.append(notice("scan.no-grid"))
    return Digitised(straightened(grey, skew, zoom), follow_channels(ink, channels), warnings)


def _clearest_colour(page: Page, skew: float) -> Plane:
    """A red grid vanishes in red light, a green one in green; the ink must not."""
    rows, columns, _ = page.colours.shape
    middle = page.colours[rows // 6 : -rows // 6, columns // 3 : -columns // 3]
    contrasts = [contrast_of(straightened(darkness(middle[..., c].copy()), skew)) for c in range(3)]
    return darkness(page.colours[..., int(np.argmax(contrasts))].copy())
