"""Reads uploaded files into recordings. It knows file formats, and nothing of the analyses."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.upload import InputFile

if TYPE_CHECKING:
    from evoka_ingest.tables.records import Table


def read_upload(
    files: Sequence[InputFile], options: Options, models: Models = ()
) -> Iterator[Recording | Refusal]:
    """Yield each examination in the files. Bad input is yielded as a refusal, never raised.

    A recording's samples may be read from the files on demand, so keep them until it is stored.
    """
    from evoka_ingest.intake.upload import Request, read_files

    return read_files(files, Request(options, models))


def read_paths(
    paths: Sequence[Path], options: Options, models: Models = (), *, whole: bool = False
) -> Iterator[Recording | Refusal]:
    """Do as `read_upload` for files and folders on this machine.

    With `whole`, recordings come as the files hold them, and are not split or checked for an analysis.
    """
    from evoka_ingest.intake.local import read_local
    from evoka_ingest.intake.upload import Request

    return read_local(paths, Request(options, models, whole, local=True))


def read_table(
    file: Path | InputFile, expected: Collection[str] = (), encoding: str | None = None
) -> "Table":
    """Read any text or workbook table as a header and rows of text, or raise `InputError`.

    The header is the row with most of the `expected` names, in any letter case. Titles above it are skipped.
    """
    from evoka_ingest.tables.records import read_records

    return read_records(file, expected, encoding)
