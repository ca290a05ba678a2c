"""Asking for a site's reference ranges, and what comes of it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import ConfigDict, Field

from evoka_common.contracts.base import Contract, Notice
from evoka_common.contracts.model import NAME_PATTERN, StoredModel
from evoka_common.contracts.names import ErgProtocol, Verdict
from evoka_common.contracts.options import Text
from evoka_common.contracts.result import StudyResult

RangedAnalysis = Literal["erg", "ssvep", "eeg-synchrony"]
TableAges = Literal["adult", "child", "all"]
LONGEST_TABLE = 100_000


class RangesRequest(Contract):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(pattern=f"^{NAME_PATTERN}$")
    analysis: RangedAnalysis = "erg"
    device: Text | None = None
    """As a study's `source.device`; null for files that name none. If left out, every device's studies are
    fitted, and a table is for the one device that the healthy studies share."""
    table: str | None = Field(default=None, max_length=LONGEST_TABLE)
    """Limits as typed or pasted. Without it, the limits are fitted to the site's healthy studies."""
    age_group: TableAges | None = None
    """Whom the table is for, where it does not say. Otherwise adults."""
    electrode: Text | None = None
    """The ERG electrode that the table is for. Otherwise the one that the healthy studies share."""
    reference: Text | None = None
    """The EEG reference that a table of synchrony is for. Otherwise the one that the studies share."""
    source: Text | None = None
    """Where the table comes from. Reports print it."""


class EnteredRange(Contract):
    """One range of a table. None is "not stated"."""

    row: int
    measure: str
    place: str | None = None
    """An SSVEP's channel, or a part of the head."""
    protocol: ErgProtocol | None = None
    adaptation: Literal["dark", "light"] | None = None
    flash_cd_s_m2: float | None = None
    flash_td_s: float | None = None
    stimulus_hz: float | None = None
    ages: TableAges | None = None
    low: float | None = None
    centre: float | None = None
    high: float | None = None
    percentiles: bool = False
    """Whether its headings call it the 5th to 95th percentile."""


class EnteredTable(Contract):
    ranges: list[EnteredRange]
    warnings: list[Notice] = []


@dataclass(frozen=True)
class Healthy:
    person: str
    """Any text that is the same for all of one person's studies. It is not stored."""
    study: StudyResult


class Trial(Contract):
    """What ranges that are not yet active would make of a study, without any trained model."""

    study_id: str
    verdict: Verdict
    compared: bool
    """Whether any of its values met one of these ranges."""
    findings: list[Notice]
    """Those that keep it from being normal."""


@dataclass(frozen=True)
class MadeRanges:
    model: StoredModel
    trials: Sequence[Trial]
    """Of each healthy study. Fitted ranges judge it by a fit that its person was left out of."""


def recording_key(study: StudyResult) -> str:
    """Return what is equal for two uploads of one recording, whoever they are filed under."""
    measured = study.measurements.model_dump_json() if study.measurements else study.id
    return hashlib.sha256(measured.encode()).hexdigest()
