"""Turns paths on this machine into an upload."""

import os
import stat
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Refusal
from evoka_common.contracts.upload import InputFile
from evoka_common.errors import InputError
from evoka_ingest.intake.upload import Entry, Found, Request, for_one_patient, read_entries


def read_local(paths: Sequence[Path], request: Request) -> Iterator[Found]:
    if request.options.layout:
        from evoka_ingest.formats.ep1000.layouts import with_layout_file

        try:
            request = replace(request, models=with_layout_file(request.options, request.models))
        except InputError as error:
            return iter([Refusal(error=Notice(code=error.code, message=error.message))])
    name = _shown(paths[0]) if len(paths) == 1 else "The set of files"
    return for_one_patient(lambda: _read(paths, request), request.options, name)


def _read(paths: Sequence[Path], request: Request) -> Iterator[Found]:
    problems = {path: problem for path in paths if (problem := _problem(path))}
    for path, problem in problems.items():
        yield _unreadable(path, problem)
    neighbours: dict[Path, list[InputFile]] = {}
    for is_folder, group in groupby((path for path in paths if path not in problems), Path.is_dir):
        if is_folder:
            for folder in group:
                yield from _read_folder(folder, request)
            continue
        entries = []
        for path in group:
            if path.parent not in neighbours:
                neighbours[path.parent] = _files_in(path.parent)
            entries.append(Entry(InputFile(_shown(path.name), path), neighbours[path.parent]))
        yield from read_entries(entries, request, "The set of files")


def _problem(path: Path) -> str | None:
    try:
        mode = path.stat().st_mode
    except OSError as error:
        return error.strerror
    return None if stat.S_ISREG(mode) or stat.S_ISDIR(mode) else "it is no file or folder"


def _unreadable(path: Path | str, problem: str | None) -> Refusal:
    message = f"{_shown(path)}: cannot be opened ({problem}); check the path."
    return Refusal(error=Notice(code="unreadable-path", message=message))


def _files_in(folder: Path) -> list[InputFile]:
    try:
        with os.scandir(folder) as found:
            names = sorted(entry.name for entry in found if entry.is_file())
    except OSError:
        return []
    return [InputFile(_shown(name), folder / name) for name in names]


def _read_folder(folder: Path, request: Request) -> Iterator[Found]:
    errors: list[OSError] = []
    entries = []
    for parent, _, _ in sorted(os.walk(folder, onerror=errors.append)):
        prefix = Path(parent).relative_to(folder)
        files = [InputFile(_shown((prefix / f.name).as_posix()), f.path) for f in _files_in(Path(parent))]
        entries += [Entry(file, files, named=False) for file in files]
    yield from (_unreadable(error.filename, error.strerror) for error in errors)
    yield from read_entries(entries, request, _shown(folder))


def _shown(path: Path | str) -> str:
    """A name from an old disk may be no valid Unicode, which JSON cannot carry."""
    return os.fsencode(path).decode(errors="replace")
