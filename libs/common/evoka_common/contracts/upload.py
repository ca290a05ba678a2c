"""An upload: what someone sent."""

from dataclasses import dataclass
from pathlib import Path

from evoka_common.contracts.base import Contract


class UploadedFile(Contract):
    name: str
    sha256: str
    size: int
    key: str
    """Where the blob store keeps it."""


@dataclass(frozen=True)
class InputFile:
    """A file for ingest. `name` is the sender's, and says nothing about where `path` lies."""

    name: str
    path: Path
    sha256: str
