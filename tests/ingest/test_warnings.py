"""Ingest's warnings are data, and each front end words their cures in its own terms."""

from datetime import datetime

import numpy as np
import pytest

from evoka.simulate.edf import write_edf
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Event, Patient
from evoka_ingest.spelling.patients import complete_patient
from evoka_wording import in_terms_of
from tests.ingest.uploading import load

ROWS = "".join(f"{n % 7 * 10},{n % 5 * 10}\n" for n in range(600))


def warning(recording, code):
    (found,) = [each for each in recording.warnings if each.code == code]
    return found


def test_a_cure_is_a_flag_only_in_the_terminal():
    found = warning(load(f"O1,O2\n{ROWS}", rate=100), "unit-assumed")
    assert (found.entry, found.values["unit"], found.cure) == ("spelling.unit-assumed", "uV", ["unit"])
    assert found.message.endswith("were read as µV. If wrong, give the unit.")
    assert in_terms_of("terminal", found).endswith("If wrong, give --unit.")


def test_ignored_rows_are_named_by_their_line():
    found = warning(load(f"O1,O2\n{ROWS}Exported by hand\n", rate=100), "rows-ignored")
    assert found.message == "The text below the numbers, from line 602, was ignored."


def test_a_column_with_no_name_is_named_by_a_phrase():
    rows = "".join(f"{row},awake\n" for row in ROWS.split())
    found = warning(load(f"O1,O2,\n{rows}", rate=100), "columns-ignored")
    assert found.values == {"names": [{"entry": "tables.column", "number": 3}]}
    assert found.message == "Left out column 3: not a full column of numbers."


def test_many_long_names_still_make_a_sentence():
    names = [letter * 500 for letter in "abcdefghijkl"]
    rows = "".join(f"{row}{',' * len(names)}\n" for row in ROWS.split())
    found = warning(load(f"O1,O2,{','.join(names)}\n{rows}", rate=100), "columns-ignored")
    assert found.message.endswith(" and 5 more: not a full column of numbers.")


@pytest.mark.parametrize(
    ("hz", "seconds", "names", "cause"),
    [
        (1, 10, "O1 O2", "1 Hz is outside the steady-state range, 3 to 60 Hz."),
        (50, 10, "O1 O2", "too high for a sampling rate of 100 Hz; record at 115 Hz or more."),
        (4, 2, "O1 O2", "2.0 s is too short for a 4 Hz stimulus; at least 2.8 s are needed"),
        (10, 10, "O1 Cz", "O1 and O2 are not both there; name two with the choice of channels."),
    ],
)
def test_a_skipped_block_says_why(tmp_path, hz, seconds, names, cause):
    channels = {name: np.random.default_rng(0).normal(0, 10, 2000) for name in names.split()}
    marks = [Event(start_s=5, duration_s=seconds, text=f"Photic {hz} Hz")]
    found = warning(load(write_edf(tmp_path / "a.edf", channels, 100, marks).read_bytes()), "block-skipped")
    assert found.message.startswith(f"The {hz} Hz flicker at 5 s has no study of its own: ")
    assert cause in found.message
    assert (found.values["block_hz"], found.values["at_s"]) == (hz, 5)


def test_a_placeholder_for_the_birth_date_gives_no_age_however_old_the_recording():
    patient, warnings = complete_patient(Patient(birth_date="1899-12-30"), datetime(2005, 1, 1), Options())
    assert (patient.birth_date, patient.age_years) == (None, None)
    assert [each.code for each in warnings] == ["bad-date"]
