"""An SSVEP's or a synchrony's values beside the site's ranges."""

from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.result import StudyResult
from evoka_reports.document import Document, Outlier
from evoka_reports.style import MUTED, number

SIGNS = {"below": "▼", "above": "▲"}
ROW_HEIGHT = 14


def list_ranged_values(document: Document, study: StudyResult) -> None:
    checks = study.assessment.checks if study.assessment else []
    if not checks:
        return
    rows = [[_measure(check), _place(check), _value(check), _limits(check)] for check in checks]
    document.heading("Values and the site's ranges", keep=ROW_HEIGHT * min(len(rows) + 1, 6))
    document.table(["Measure", "Where", "Value", "Normal"], rows, [3, 3, 2, 3])
    document.paragraph(f"Ranges: {'; '.join(dict.fromkeys(check.source for check in checks))}.", 7.5, MUTED)


def _measure(check: RangeCheck) -> str:
    return check.measure.removesuffix("_uv").replace("_", " ").capitalize()


def _place(check: RangeCheck) -> str:
    return check.locator if check.measure.endswith("_uv") else check.locator.replace("-", " ")


def _shown(check: RangeCheck, value: float | None) -> str:
    return number(value, 2, "µV") if check.measure.endswith("_uv") else number(value, 3)


def _value(check: RangeCheck) -> str:
    shown = _shown(check, check.value)
    return shown if check.position == "within" else Outlier(f"{shown} {SIGNS[check.position]}")


def _limits(check: RangeCheck) -> str:
    low, high = _shown(check, check.low), _shown(check, check.high)
    return (
        f"at least {low}"
        if check.high is None
        else f"up to {high}"
        if check.low is None
        else f"{low} to {high}"
    )
