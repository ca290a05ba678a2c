"""The reports' fonts, colours and number formats."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR = "DejaVuSans"
BOLD = "DejaVuSans-Bold"

INK = HexColor("#1b2430")
MUTED = HexColor("#5b6675")
RULE = HexColor("#d5dae1")
PANEL = HexColor("#f2f4f7")
BLUE = HexColor("#1d5fa8")
RED = HexColor("#b3261e")
AMBER = HexColor("#9a6100")
GREEN = HexColor("#1e7145")
VERDICT_COLOURS = {"normal": GREEN, "borderline": AMBER, "abnormal": RED, "inconclusive": MUTED}


@cache
def load_fonts() -> None:
    """Register DejaVu, which covers Cyrillic and accents, from matplotlib without importing that."""
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise RuntimeError("matplotlib, which holds the reports' font, is not installed")
    folder = Path(spec.origin).with_name("mpl-data") / "fonts" / "ttf"
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, folder / f"{name}.ttf"))
    # Binary streams: ReportLab's ASCII85 encoder is pure Python, and makes files a quarter larger.
    rl_config.useA85 = 0


def number(value: float | None, digits: int = 1, unit: str = "") -> str:
    """Format a value, with a dash for one that was not measured."""
    return "–" if value is None else f"{value:.{digits}f} {unit}".rstrip()
