"""Writes a recording as EDF or CSV, a piece at a time."""

from collections.abc import Sequence
from pathlib import Path

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Recording
from evoka_common.errors import InputError
from evoka_ingest.export.edf import write_edf
from evoka_ingest.export.table import write_csv

WRITERS = {".edf": write_edf, ".csv": write_csv}


def write_recording(recording: Recording, path: Path) -> Sequence[Notice]:
    """Write the format that the suffix names, whole or not at all. Return what the format could not keep."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                warnings = WRITERS[path.suffix.casefold()](recording, file)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        message = f"{path}: cannot be written ({error.strerror}); choose another place."
        raise InputError("unwritable-path", message) from None
    return warnings
