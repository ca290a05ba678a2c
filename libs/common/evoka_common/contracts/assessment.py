"""What the classifier concludes, and why."""

from typing import Literal

from pydantic import JsonValue

from evoka_common.contracts.base import Contract, Notice
from evoka_common.contracts.model import ModelRef
from evoka_common.contracts.names import FailureGrade, Verdict
from evoka_common.contracts.prediction import Prediction


class RangeCheck(Contract):
    """A value beside the range that it was held against."""

    locator: str
    """The trace or channel."""
    measure: str
    """The value's name, ending in its unit: `b_amplitude_uv`."""
    value: float
    low: float | None
    high: float | None
    position: Literal["below", "within", "above"]
    source: str
    """Where the range comes from."""


class Hypothesis(Contract):
    """What a decision aid suggests. It never sets the verdict."""

    locator: str
    rule: str
    suggestion: str
    reasons: list[str] = []
    performance: str


class Coverage(Contract):
    """One of the questions that the verdict rests on, at one place, with its answer."""

    check: str
    place: str | None = None
    """A trace's locator, an eye, a side or a region of the head. Null for the whole study."""
    required: bool
    """Whether `normal` needs it to have passed."""
    outcome: Literal["passed", "failed", "not-run"]
    grade: FailureGrade | None = None
    """What a failure makes the verdict."""
    reason: str | None = None
    """Why it failed or did not run: the code of the finding that says so, or one like `not-recorded`."""
    title: str | None = None
    """The check and its place, in English."""
    title_phrase: dict[str, JsonValue] | None = None
    """What the title is made from: its `entry` in the catalogue, beside its values."""


class Assessment(Contract):
    verdict: Verdict
    urgent: bool = False
    findings: list[Notice] = []
    models: list[ModelRef] = []
    prediction: Prediction | None = None
    checks: list[RangeCheck] = []
    hypotheses: list[Hypothesis] = []
    coverage: list[Coverage] = []
    """Empty only in what release 0.1.0 stored."""
