"""Sends bytes through ingest as the worker does."""

import tempfile
from pathlib import Path

from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.upload import InputFile
from evoka_ingest import read_upload


def upload(files, **options):
    """`files` maps names to contents, or is one file's content. As in the store, paths tell nothing."""
    files = files if isinstance(files, dict) else {"sent.bin": files}
    with tempfile.TemporaryDirectory() as folder:
        sent = []
        for number, (name, content) in enumerate(files.items()):
            path = Path(folder, str(number))
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            sent.append(InputFile(name, path))
        return list(read_upload(sent, Options(**options)))


def load(files, **options):
    (found,) = upload(files, **options)
    assert isinstance(found, Recording), found.error
    return found


def refusal(files, **options):
    (found,) = upload(files, **options)
    assert isinstance(found, Refusal)
    return found.error


def codes(recording):
    return {warning.code for warning in recording.warnings}
