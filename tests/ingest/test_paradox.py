import hashlib
import io
import json
import struct
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.paradox.dump import dump_records
from evoka_ingest.formats.ep1000.paradox.encoding import likely_encoding
from evoka_ingest.formats.ep1000.paradox.files import find_file
from evoka_ingest.formats.ep1000.paradox.table import Table
from tests.support.paradox import table_bytes

TABLES = [
    "alltypes", "county-multiblock", "cp1251-dates", "cp1251-goods", "customer-memo", "date-null", "empty",
    "fmemo", "graphic240", "long-null", "memo", "timestamp",
]  # fmt: skip
FIELDS = [("N", 4, 4), ("X", 6, 8), ("Text", 1, 200), ("Day", 2, 4), ("At", 21, 8), ("Data", 13, 16)]


def load(data, name):
    folder = data / "paradox" / name
    expected = json.loads((folder / "expected.json").read_text())
    table = folder / expected["table"]
    blobs = find_file(folder, f"{table.stem}.mb")
    return expected, table.read_bytes(), blobs.read_bytes() if blobs else b""


def dumped(table, blobs=b"", encoding=None):
    try:
        return list(dump_records(Table(io.BytesIO(table), io.BytesIO(blobs), encoding)))
    except InputError as error:
        return [error]


def assert_same(record, expected):
    assert list(record) == list(expected)
    for name, wanted in expected.items():
        if isinstance(wanted, dict) and "text_start" in wanted:
            assert record[name]["text"].startswith(wanted["text_start"])
            assert record[name]["sha256"] == wanted["sha256"]
        else:
            assert record[name] == wanted, name


@pytest.mark.parametrize("name", TABLES)
def test_real_tables_match_an_independent_reader(data, name):
    expected, table, blobs = load(data, name)
    records = dumped(table, blobs)
    assert Table(io.BytesIO(table), io.BytesIO(blobs)).encoding == expected["text_encoding"]
    assert len(records) == expected["record_count"]
    for record, wanted in zip(records, expected["first_records"], strict=False):
        assert_same(record, wanted)
    if records:
        assert_same(records[-1], expected["last_record"])
    for blob in expected["blobs"]:
        found = records[blob["record"]][blob["field"]]
        assert (found["length"], found["sha256"]) == (blob["length"], blob["sha256"])


@pytest.mark.parametrize("name", TABLES)
def test_a_file_cut_short_gives_right_records_or_an_error(data, name):
    _, table, blobs = load(data, name)
    whole = dumped(table, blobs)

    def lengths(content):
        many = 12 if len(whole) > 100 else 150
        near = [at + step for at in (0, 2048, 4096) for step in range(0, 700, 700 // many + 1)]
        return [n for n in {*near, *range(0, len(content), len(content) // many + 1)} if n < len(content)]

    cuts = [(table[:n], blobs) for n in lengths(table)] + [(table, blobs[:n]) for n in lengths(blobs)]
    for cut in cuts:
        found = dumped(*cut)
        assert len(found) == len(whole) or isinstance(found[-1], InputError)
        for number, record in enumerate(found):
            if not isinstance(record, InputError):
                assert record == whole[number]
            elif len(cut[0]) >= 2048:
                assert f"record {number + 1}" in record.message


rows = st.fixed_dictionaries(
    {
        "N": st.none() | st.integers(-(2**31) + 1, 2**31 - 1),
        "X": st.none() | st.floats(allow_nan=False, allow_infinity=False),
        "Text": st.none() | st.text("abc ü", min_size=1, max_size=200),
        "Day": st.none() | st.dates(),
        "At": st.none() | st.datetimes().map(lambda moment: moment.replace(microsecond=0)),
        "Data": st.none() | st.binary(min_size=1, max_size=40),
    }
)


@given(st.lists(rows, max_size=30))
def test_written_values_come_back_along_a_reversed_chain(records):
    def as_json(value):
        if isinstance(value, bytes):
            return {"length": len(value), "sha256": hashlib.sha256(value).hexdigest()}
        return value.isoformat() if isinstance(value, date | datetime) else value

    wanted = [{name: as_json(value) for name, value in record.items()} for record in records]
    assert dumped(*table_bytes(FIELDS, records), encoding="cp1252") == wanted


@given(st.lists(st.tuples(st.integers(0, 130) | st.integers(0, 6000), st.integers(0, 255)), max_size=6))
def test_a_damaged_table_gives_only_records_and_clear_errors(damage):
    table, blobs = table_bytes(FIELDS, [{"N": n, "Data": bytes(50)} for n in range(12)])
    table = bytearray(table)
    for place, byte in damage:
        table[place] = byte
    for record in dumped(bytes(table), blobs):
        assert isinstance(record, InputError) or json.dumps(record, allow_nan=False)


def test_a_chain_that_loops_ends_in_an_error():
    table = bytearray(table_bytes(FIELDS, [{"N": 1}])[0])
    struct.pack_into("<H", table, 2048, 1)
    assert "circle" in dumped(bytes(table))[-1].message


def test_a_blob_file_from_another_copy_is_noticed():
    table, _ = table_bytes(FIELDS, [{"Data": bytes(50)}])
    _, other = table_bytes(FIELDS, [{"Data": bytes(80)}])
    assert "record 1, field Data" in dumped(table, other)[0].message


def test_a_table_with_a_password_is_refused():
    table = bytearray(table_bytes(FIELDS, [{"N": 1}])[0])
    table[0x5C:0x60] = b"\x12\x34\x56\x78"
    assert dumped(bytes(table))[0].code == "encrypted-file"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Иванова Юлия", "cp1251"),
        ("ERG справа, ёлка", "cp1251"),
        ("Müller Größe Ærø", "cp1252"),
        ("Hélène a été créée à Besançon", "cp1252"),
        ("Conceição", "cp1252"),
    ],
)
def test_cyrillic_under_a_western_header_is_told_from_accents(text, encoding):
    assert likely_encoding("cp1252", [text.encode(encoding)]) == encoding
