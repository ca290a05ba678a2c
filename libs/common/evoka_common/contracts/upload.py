"""An upload: what someone sent."""

import hashlib
from pathlib import Path

from evoka_common.contracts.base import Contract


class UploadedFile(Contract):
    name: str
    sha256: str
    size: int
    key: str
    """Where the blob store keeps it."""


class InputFile:
    """A file for ingest. `name` is the sender's, and says nothing about where `path` lies."""

    def __init__(self, name: str, path: Path, sha256: str | None = None) -> None:
        self.name = name
        self._path = path
        self._sha256 = sha256

    @property
    def path(self) -> Path:
        return self._path

    @property
    def sha256(self) -> str:
        """Computed on first use, so that listing a folder reads none of its files."""
        if self._sha256 is None:
            with self.path.open("rb") as file:
                self._sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        return self._sha256

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as file:
            return file.read(size)
