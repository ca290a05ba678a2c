"""A layout's rule as JSON, a NUL, and an exam's CheckData."""

from contextlib import suppress

import numpy as np
from pydantic import ValidationError

from evoka_common.contracts.ep1000 import Rule
from evoka_ingest.formats.ep1000.decoding import decode
from evoka_ingest.formats.ep1000.numbers import MisfitError
from tests.support.checkdata import MadeUpLayout, learned


def seeds():
    for layout in (
        MadeUpLayout(header="string", gain_varies=True),
        MadeUpLayout(number="real48", header="marker", interleaved=True, channels=None, count="total"),
        MadeUpLayout(number="real80", header="unmarked", count="each-channel", channels=1),
        MadeUpLayout(number="float32", packing="zlib", count="none", uv_per_unit=1),
    ):
        rule, exams = learned(layout)
        yield rule.model_dump_json().encode() + b"\0" + min((blob for blob, _ in exams), key=len)


def run(data):
    rule, _, blob = data.partition(b"\0")
    with suppress(ValidationError, MisfitError):
        for trace in decode(blob, Rule.model_validate_json(rule)):
            assert np.isfinite(trace.samples_uv).all()
