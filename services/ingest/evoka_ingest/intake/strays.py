"""Files that travel with recordings and are none themselves."""

import re
from pathlib import PurePosixPath

from evoka_common.errors import InputError

NOT_A_RECORDING = "not-a-recording"
"""The code for a file that was understood, and holds something else."""
UNKNOWN_FORMAT = "unknown-format"
PAPERWORK = re.compile(
    r"(?:readme|licen[cs]e|copying|notice|changes|changelog|source|records|(?:sha\d+|md5)sums?)(?:\.(?:txt|md|rst))?"
    r"|thumbs\.db|desktop\.ini|\.ds_store|\._.*|~\$.*|\.~lock\..*"
)
HEADERS = {".eeg": ".vhdr", ".dat": ".vhdr", ".fdt": ".set", ".pnt": ".EEG", ".log": ".EEG", ".mb": ".DB"}
RECORDING_SUFFIXES = frozenset(
    {".edf", ".bdf", ".udf", ".rec", ".eeg", ".vhdr", ".set", ".fdt", ".eea", ".esp6"}
    | {".csv", ".tsv", ".xls", ".xlsx", ".gz", ".zip", ".db"}
)


def unknown_format(name: PurePosixPath) -> InputError:
    header = HEADERS.get(name.suffix.casefold())
    cure = f"if it belongs to a {header} file, send the two together" if header else "see the list of formats"
    return InputError(UNKNOWN_FORMAT, f"by its content, this is no recording that Evoka reads; {cure}.")


def is_paperwork(name: str) -> bool:
    """Whether the name alone shows a licence, a note or an operating system's leaving."""
    path = PurePosixPath(name.casefold())
    return bool(PAPERWORK.fullmatch(path.name)) or bool({"__macosx", ".git"} & set(path.parts))


def is_stray(name: str, code: str) -> bool:
    """Whether a refused file in a folder or zip can be passed over. One named like a recording cannot."""
    named_as_recording = PurePosixPath(name).suffix.casefold() in RECORDING_SUFFIXES
    return code == NOT_A_RECORDING or (code in (UNKNOWN_FORMAT, "empty-file") and not named_as_recording)
