"""What the file formats' targets share."""

from collections.abc import Mapping
from unittest import mock

import numpy as np

from evoka_common.contracts.recording import Recording
from evoka_common.errors import InputError
from tests.ingest.uploading import upload

SEPARATOR = b"\n<<next file>>\n"
SAMPLES_READ = 5000


def joined(files: Mapping[str, bytes]) -> bytes:
    return SEPARATOR.join(files.values())


def parted(data: bytes, *names: str) -> dict[str, bytes]:
    return dict(zip(names, data.split(SEPARATOR), strict=False))


def _only_clear_errors(error: BaseException) -> InputError:
    if isinstance(error, InputError):
        return error
    raise error


def check(files: Mapping[str, bytes], **options: object) -> None:
    """Read an upload and its samples, without the net that turns a reader's faults into refusals."""
    with mock.patch("evoka_ingest.intake.upload.as_input_error", _only_clear_errors):
        results = upload(dict(files), **options)
    assert results
    for found in results:
        if not isinstance(found, Recording):
            found.model_dump_json()
            continue
        found.model_dump_json(context=[])
        assert found.channels or found.traces
        for trace in found.traces:
            assert trace.rate_hz > 0 and np.isfinite(trace.samples_uv).all()
        for channel in found.channels[:16]:
            count = min(len(channel.samples), SAMPLES_READ)
            for piece in (channel.samples[:count], channel.samples[-count:]):
                assert len(piece) == count > 0 and not np.isinf(piece).any()
