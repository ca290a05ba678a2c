import struct
import zlib
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.decoding import decode
from evoka_ingest.formats.ep1000.learning import learn_rule
from evoka_ingest.formats.ep1000.numbers import MisfitError, inflate, read_numbers
from tests.support.checkdata import (
    NUMBERS,
    PACKINGS,
    MadeUpLayout,
    decodes_rightly,
    exported,
    learned,
    response,
)

KINDS = list(product(NUMBERS, (False, True), PACKINGS))


@pytest.mark.parametrize(("number", "interleaved", "packing"), KINDS)
def test_every_kind_of_layout_is_learned_and_decodes_unseen_exams(number, interleaved, packing):
    seed = KINDS.index((number, interleaved, packing))
    layout = MadeUpLayout.draw(seed, number=number, interleaved=interleaved, packing=packing)
    rule, exams = learned(layout, seed)
    assert [decodes_rightly(blob, rule, traces) for blob, traces in exams] == [True] * len(exams), layout


@pytest.mark.parametrize("interleaved", [False, True])
def test_the_export_may_be_of_the_second_channel(interleaved):
    rule, exams = learned(MadeUpLayout(interleaved=interleaved, gap=6, header="string"), channel=1)
    assert all(decodes_rightly(blob, rule, traces) for blob, traces in exams)


@pytest.mark.parametrize("room", [None, 512], ids=["labelled-channels", "fixed-room"])
def test_channels_with_labels_or_in_room_of_a_fixed_size_are_learned(room):
    rng, exams = np.random.default_rng(4), []
    for samples in (201, 401, 441, 501, 201, 441):
        traces = np.round([response(rng, samples) + np.arange(samples) / 20 for _ in range(2)], 2)
        blob = b"EXAM" + struct.pack("<H", samples)
        for trace in traces:
            label = b"Right eye, DTL"[: 9 if room else rng.integers(2, 14)]
            stored = np.round(trace * 100).astype("<i2").tobytes()
            blob += bytes([len(label)]) + label + stored.ljust(2 * (room or 0), b"\0")
        exams.append((blob, traces))
    rule = learn_rule(exams[0][0], exported(exams[0][1][0]), [blob for blob, _ in exams[1:]], 1)
    assert [decodes_rightly(blob, rule, traces) for blob, traces in exams] == [True] * 6


def test_a_gain_in_the_header_is_followed():
    rule, exams = learned(MadeUpLayout(gain_varies=True))
    assert rule.gain is not None
    assert all(decodes_rightly(blob, rule, traces) for blob, traces in exams)


@pytest.mark.parametrize(
    ("number", "stored", "value"),
    [
        ("real48", "810000000000", 1.0),
        ("real48", "8400000000a0", -10.0),
        ("real80", "0000000000000080ff3f", 1.0),
        ("real80", "35c26821a2da0fc90040", np.pi),
    ],
)
def test_delphi_reals_have_their_known_values(number, stored, value):
    assert read_numbers(bytes.fromhex(stored), number, 0, 1, 1)[0] == value


def test_the_export_of_another_exam_is_not_found():
    rng = np.random.default_rng(0)
    (blob, _), (_, other) = (MadeUpLayout().exam(rng, 201, clear=True) for _ in range(2))
    with pytest.raises(InputError, match="not in this exam"):
        learn_rule(blob, exported(other[0]), [], 1)


@pytest.fixture(scope="module")
def rule():
    return learned(MadeUpLayout())[0]


@pytest.mark.parametrize(
    "change",
    [{"lead": 38}, {"lead": 77}, {"number": "float32"}, {"gap": 9}, {"count": "bytes"}, {"packing": "zlib"}],
)
def test_an_exam_of_another_layout_does_not_fit(rule, change):
    rng = np.random.default_rng(1)
    for _ in range(10):
        with pytest.raises(MisfitError):
            decode(replace(MadeUpLayout(), **change).exam(rng, clear=True)[0], rule)


def test_a_longer_exam_is_not_chopped_up_by_a_rule_that_saw_one_length():
    layout, rng = MadeUpLayout(count="none"), np.random.default_rng(2)
    (blob, traces), *others = (layout.exam(rng, 201, clear=True) for _ in range(5))
    rule = learn_rule(blob, exported(traces[0]), [other for other, _ in others], 1)
    for samples in (401, 441, 501):
        blob, traces = layout.exam(rng, samples, clear=True)
        assert decodes_rightly(blob, rule, traces) is not False


def test_an_exam_with_another_rate_in_its_header_does_not_fit():
    rng = np.random.default_rng(3)
    (blob, traces), *others = (MadeUpLayout().exam(rng, clear=True) for _ in range(5))
    usual = struct.pack("<I", 2000)
    rule = learn_rule(usual + blob, exported(traces[0]), [usual + other for other, _ in others], 1)
    with pytest.raises(MisfitError, match="1000 where 2000"):
        decode(struct.pack("<I", 1000) + blob, rule)


@given(st.integers(0, 2**32), st.integers(0, 3000))
def test_random_bytes_are_never_a_trace(rule, seed, length):
    blob = bytearray(np.random.default_rng(seed).bytes(length))
    blob[41:43] = struct.pack("<H", 201)
    with pytest.raises(MisfitError):
        decode(bytes(blob), rule)


def test_a_stream_that_unpacks_without_end_is_refused():
    with pytest.raises(MisfitError, match="unpacks"):
        inflate(zlib.compress(bytes(20 << 20)))
