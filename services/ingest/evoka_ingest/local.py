"""Turns paths on this machine into an upload."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.upload import InputFile
from evoka_ingest.upload import read_files


def read_local(paths: Sequence[Path], options: Options, models: Models) -> Iterator[Recording | Refusal]:
    for path in paths:
        try:
            if path.is_dir():
                inside = sorted(p for p in path.rglob("*") if p.is_file())
                files = [_input_file(p, p.relative_to(path).as_posix()) for p in inside]
            else:
                files = [_input_file(path, path.name)]
        except OSError as error:
            message = f"{path}: cannot be opened ({error.strerror}); check the path."
            yield Refusal(error=Notice(code="unreadable-path", message=message))
        else:
            yield from read_files(files, options, models)


def _input_file(path: Path, name: str) -> InputFile:
    with path.open("rb") as file:
        return InputFile(name, path, hashlib.file_digest(file, "sha256").hexdigest())
