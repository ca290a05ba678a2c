"""One entry of the changes feed, which is also the body of a webhook. It holds no patient detail."""

from datetime import datetime
from typing import Literal

from evoka_common.contracts.base import Contract
from evoka_common.contracts.names import Status

Event = Literal[
    "study.done",
    "study.signed",
    "study.updated",
    "study.failed",
    "study.parked",
    "study.moved",
    "study.retracted",
    "study.erased",
    "upload.failed",
]


class Change(Contract):
    id: str
    event: Event
    at: datetime
    upload_id: str
    study_id: str | None = None
    version: int | None = None
    status: Status | None = None
    """The study's status after the change; None if there is no study, or no longer."""
