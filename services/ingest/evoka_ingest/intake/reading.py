"""What a format's module is given."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath

from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Source, SourceFile
from evoka_common.contracts.upload import InputFile
from evoka_common.errors import InputError
from evoka_common.series import SeriesFile
from evoka_ingest.intake.archives import gunzipped
from evoka_ingest.spelling.text import head_text, printable
from evoka_ingest.tables.sheet import Sheet
from evoka_wording import notice

HEAD_BYTES = 8192
IN_MEMORY_BYTES = 2**20
JOINS_NAMED = 8


@dataclass
class Reading:
    """One file being read, within its upload."""

    file: InputFile
    """Its `path` holds the plain content, even if it came zipped or gzipped."""
    head: bytes
    """The file's first bytes."""
    options: Options
    models: Models
    upload: Sequence[InputFile]
    """The files that came with it, or that lie beside it."""
    companions: list[InputFile] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    """Added to each recording that is yielded from now on."""
    workbook: list[Sheet] | None = None
    """Once it is open, for the next format that asks."""

    @property
    def name(self) -> PurePosixPath:
        """The file's name without `.gz`."""
        name = PurePosixPath(self.file.name)
        return name.with_name(name.stem) if name.suffix.casefold() == ".gz" and name.stem != "." else name

    @cached_property
    def text(self) -> str | None:
        """The head as text, or None for a binary file."""
        return head_text(self.head, self.options.encoding)

    def companion(self, name: str) -> InputFile | None:
        """Find a file of this name, in any letter case and gzipped or not, beside this one in the upload.

        It then counts as part of this file, and is not read by itself. A folder in `name` is ignored.
        """
        exact = str(self.name.parent / name.replace("\\", "/").rpartition("/")[2])
        wanted = (exact.casefold(), f"{exact.casefold()}.gz")
        alike = [f for f in self.upload if f.name.casefold() in wanted and f.name != self.file.name]
        if not alike:
            return None
        found = min(alike, key=lambda file: (file.name != exact, len(file.name)))
        if not any(file.name == found.name for file in self.companions):
            self.companions.append(gunzipped(found))
        return next(file for file in self.companions if file.name == found.name)

    def named_companion(self, name: str, *suffixes: str) -> InputFile | None:
        """Find the file that a header names or, as files get renamed, this file's namesake."""
        if found := self.companion(name):
            return found
        for suffix in suffixes:
            if found := self.companion(self.name.stem + suffix):
                self.warn(notice("reading.renamed-companion", named=printable(name[:100]), found=found.name))
                return found
        return None

    def data_file(self, name: str, *suffixes: str) -> InputFile:
        found = self.named_companion(name, *suffixes)
        if found is None:
            message = f"its samples are in {name[:100]!r}, which is not beside it; send the files together."
            raise InputError("missing-companion", message)
        return found

    def warn_of_joins(self, times_s: Sequence[float]) -> None:
        if len(times_s) > JOINS_NAMED:
            self.warn(
                notice(
                    "reading.joined-segments.many", count=len(times_s), times_s=list(times_s[:JOINS_NAMED])
                )
            )
        elif times_s:
            self.warn(notice("reading.joined-segments", times_s=list(times_s)))

    def warn(self, warning: Notice) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def source(self, format_name: str, device: str | None = None) -> Source:
        files = [SourceFile(name=file.name, sha256=file.sha256) for file in (self.file, *self.companions)]
        return Source(format=format_name, device=device, files=files)


def open_samples(file: InputFile) -> SeriesFile:
    """Open a file for series to read from. A small one is loaded, so that thousands hold no descriptors."""
    if file.path.stat().st_size <= IN_MEMORY_BYTES:
        return SeriesFile(io.BytesIO(file.path.read_bytes()))
    return SeriesFile(file.path.open("rb"))


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
