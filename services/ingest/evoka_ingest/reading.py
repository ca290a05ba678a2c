"""What a format's module is given."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Source, SourceFile
from evoka_common.contracts.upload import InputFile

HEAD_BYTES = 8192


@dataclass
class Reading:
    """One file being read, within its upload."""

    file: InputFile
    head: bytes
    """The file's first bytes."""
    options: Options
    models: Models
    upload: Sequence[InputFile]
    companions: list[InputFile] = field(default_factory=list)

    def companion(self, name: str) -> InputFile | None:
        """Find a file of this name, in any letter case, beside this one in the upload.

        It then counts as part of this file, and is not read by itself.
        """
        wanted = str(PurePosixPath(self.file.name).parent / name).casefold()
        found = next((file for file in self.upload if file.name.casefold() == wanted), None)
        if found and found not in self.companions:
            self.companions.append(found)
        return found

    def source(self, format_name: str, device: str | None = None) -> Source:
        files = [SourceFile(name=file.name, sha256=file.sha256) for file in (self.file, *self.companions)]
        return Source(format=format_name, device=device, files=files)
