import csv

import pytest
from typer.testing import CliRunner

from evoka.cli import build_app
from evoka.simulate.erg import simulate_examination, simulate_flash, write_table


def export(out, *arguments):
    result = CliRunner().invoke(
        build_app(), ["table", "--out", *map(str, (out, *arguments))], catch_exceptions=False
    )
    with out.open(encoding="utf-8-sig", newline="") as file:
        return result, list(csv.DictReader(file))


def test_each_trace_is_a_row_and_what_was_not_measured_is_empty(tmp_path):
    _, rows = export(tmp_path / "out.csv", write_table(tmp_path / "in.csv", simulate_examination()))
    assert [(row["eye"], row["protocol"]) for row in rows[2:4]] == [("right", "maximum"), ("left", "maximum")]
    assert len(rows) == 8
    assert float(rows[2]["b_amplitude_uv"]) == pytest.approx(72, abs=3)
    assert float(rows[2]["segment2_peak"]) > 0
    assert (rows[2]["flicker_amplitude_uv"], rows[7]["b_amplitude_uv"]) == ("", "")
    assert "hurst_exponent" not in rows[0]


def test_descriptors_come_on_request_for_every_protocol(tmp_path):
    path = write_table(tmp_path / "in.csv", simulate_examination())
    _, rows = export(tmp_path / "out.csv", path, "--descriptors")
    assert all(row["hurst_exponent"] and row["atom3_hz"] for row in rows)
    assert float(rows[7]["welch_peak_hz"]) == pytest.approx(30, abs=1)


def test_text_from_a_file_does_not_become_a_formula(tmp_path):
    path = write_table(
        tmp_path / "@in.csv", [simulate_flash(locator="=1+1")], {"patient": "+7", "device": "-x"}
    )
    _, (row,) = export(tmp_path / "out.csv", path, "--protocol", "maximum")
    assert [row[name] for name in ("file", "locator", "patient", "device")] == [
        "'@in.csv",
        "'=1+1",
        "'+7",
        "'-x",
    ]


def test_a_bad_file_is_named_and_the_rest_are_still_written(tmp_path):
    (tmp_path / "empty.csv").touch()
    good = write_table(tmp_path / "in.csv", [simulate_flash()])
    result, rows = export(tmp_path / "out.csv", tmp_path / "empty.csv", good)
    assert (result.exit_code, len(rows)) == (3, 1)
    assert "empty.csv" in result.stderr


def test_a_recording_is_not_overwritten_by_the_table(tmp_path):
    path = write_table(tmp_path / "in.csv", [simulate_flash()])
    before = path.read_bytes()
    assert (export(path, path)[0].exit_code, path.read_bytes()) == (2, before)
