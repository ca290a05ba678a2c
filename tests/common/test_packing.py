import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from evoka_common.contracts.base import Array, Contract, LongArray, Measured
from evoka_common.packing import pack, unpack
from evoka_common.series import Series, Spool

KINDS = st.sampled_from(["f4", "f8", "i2", "u1", "?", [("start", "i8"), ("size", "f4")]]).map(np.dtype)


class Holder(Contract):
    whole: Array
    long: LongArray
    value: Measured = None


def packed(holder):
    file = io.BytesIO()
    pack(holder, file)
    return io.BytesIO(file.getvalue())


@given(
    arrays.arrays(KINDS, arrays.array_shapes(min_side=0)),
    arrays.arrays(KINDS, st.integers(0, 50)),
    st.integers(-60, 60),
    st.integers(-60, 60),
)
def test_arrays_come_back_bit_for_bit(whole, long, start, stop):
    back = unpack(Holder, packed(Holder(whole=whole.T, long=long)))
    assert (back.whole.dtype, back.whole.shape) == (whole.dtype, whole.T.shape)
    assert back.whole.tobytes() == whole.T.tobytes()
    assert (
        back.long[start:stop].tobytes()
        == back.long.cut(start, stop)[:].tobytes()
        == long[start:stop].tobytes()
    )


def test_numpy_reads_a_blob_without_pickle():
    with np.load(packed(Holder(whole=np.eye(2), long=np.arange(5))), allow_pickle=False) as stored:
        assert stored["1"].tolist() == [0, 1, 2, 3, 4]


def test_a_long_array_is_never_read_at_once():
    asked = []

    def fetch(start, stop):
        asked.append(stop - start)
        return np.zeros(stop - start, "u1")

    packed(Holder(whole=np.eye(1), long=Series(2_000_000, "u1", fetch)))
    assert sum(asked) == 2_000_000
    assert max(asked) < 500_000


def test_a_spool_gives_back_what_was_appended_past_its_memory():
    values = np.random.default_rng(0).normal(size=400_000)
    spool = Spool("f8")
    for piece in np.array_split(values, 7):
        spool.append(piece)
        assert spool.series()[:1] == values[0]
    assert np.array_equal(spool.series()[:], values)


def test_a_blob_from_a_later_release_is_refused():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format_version": 99, "value": {}}))
    with pytest.raises(OSError, match="newer"):
        unpack(Holder, file)


def test_what_could_not_be_measured_is_null():
    assert Holder(whole=[], long=[], value=np.float32("nan")).value is None
