"""Asking for a model to be trained, and how far that has come."""

from dataclasses import dataclass
from datetime import datetime

from pydantic import ConfigDict, Field, PositiveFloat

from evoka_common.contracts.base import Contract, Notice
from evoka_common.contracts.model import NAME_PATTERN
from evoka_common.contracts.names import Analysis, ErgProtocol, Status
from evoka_common.contracts.options import Text
from evoka_common.contracts.stages import Sample


@dataclass(frozen=True)
class Row:
    """A labelled sample."""

    patient: str
    label: str
    sample: Sample
    age_years: float | None = None
    line: int | None = None
    """In the labels file. Unlike an id or a file's name, it may go on a card."""


class TrainingRequest(Contract):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(pattern=f"^{NAME_PATTERN}$")
    analysis: Analysis
    positive: Text | None = None
    """The label that sensitivity is for."""
    labels: list[Text] | None = Field(default=None, max_length=100)
    """Use only the studies with these labels."""
    protocol: ErgProtocol | None = None
    """Use only this protocol. Otherwise the one that most patients have is used."""
    stimulus_hz: PositiveFloat | None = None
    """Use only this frequency. Otherwise the one that most patients have is used."""


class Training(Contract):
    id: str
    status: Status
    progress: float
    """From 0 to 1."""
    request: TrainingRequest
    created_at: datetime
    model: str | None = None
    """NAME:VERSION, once it is done."""
    error: Notice | None = None
