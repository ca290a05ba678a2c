import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoka
from evoka.simulate.eeg_waves import simulate_head, write_demo
from evoka_common.scalp import may_be_neighbours, mirror, position
from evoka_reports.eeg_waves.table import spell
from tests.support.stages import analyse, pdf_text
from tests.support.waves import eeg


def rows_of(report):
    (table,) = report.attachments
    return list(csv.DictReader(io.StringIO(table.content[:].tobytes().decode())))


def test_the_demo_gives_a_normal_and_an_urgent_report_each_with_its_table_of_waves(tmp_path):
    healthy, epileptic = (
        evoka.analyze(path, age=options.age, out=tmp_path)[0] for path, options in write_demo(tmp_path)
    )
    assert (healthy.assessment.verdict, epileptic.assessment.verdict) == ("normal", "abnormal")
    text = pdf_text(epileptic.report)
    # The detector moves on by two seconds at a time.
    onset = re.search(r"Onset of the seizure-like run at (\d+) s: left temporal", text)
    assert int(onset[1]) == pytest.approx(80, abs=2)
    for words in ("URGENT", "6 of 6", "Time in alpha", "Background"):
        assert words in text
    with Path(epileptic.attachments[0]).open(newline="") as file:
        rows = list(csv.DictReader(file))
    counts = {channel.name: channel.wave_count for channel in epileptic.measurements.channels}
    assert Counter(row["channel"] for row in rows) == counts
    focus = [row for row in rows if row["channel"] == "T3"]
    spikes = [float(row["start_s"]) for row in focus if row["kind"] in ("spike-and-wave", "sharp-wave")]
    assert spikes[:4] == pytest.approx([12.3, 31.8, 47.1, 58.6], abs=0.25)
    assert {row["grade"] for row in focus if 82 < float(row["start_s"]) < 103} == {"abnormal"}
    # The intervals leave out a few healthy waves in a hundred.
    resting = Counter(row["grade"] for row in focus if 1 < float(row["start_s"]) < 10)
    assert resting.keys() <= {"normal", "borderline"}
    assert resting["normal"] >= 0.9 * resting.total()
    assert list(rows[0])[-1] == "reasons"
    assert all(bool(row["reasons"]) == (row["grade"] in ("borderline", "abnormal")) for row in rows)
    counted = epileptic.measurements.wave_counts
    assert Counter((row["kind"], row["grade"] or "ungraded") for row in rows) == {
        (kind, grade): count for kind, grades in counted.items() for grade, count in grades.items()
    }


def test_the_table_counts_from_the_start_of_the_file_and_gives_no_microvolts_without_a_unit():
    recording = eeg({'=ЭЭГ "1",2': simulate_head(5)["O1"]}, unit=None).model_copy(update={"start_s": 86000.0})
    rows = rows_of(analyse(recording, pdf=True)[1])
    assert (rows[0]["channel"], rows[0]["start_s"]) == ('\'=ЭЭГ "1",2', "86000.000")
    assert {row["height_uv"] for row in rows} == {""}
    assert sum(int(row["steps"]) for row in rows) == 5 * 256


@pytest.mark.parametrize(
    "samples", [np.array([3.0]), np.zeros(2000), np.full(2000, np.nan), np.full(2000, np.inf)]
)
def test_an_empty_looking_recording_still_gets_a_report(samples):
    assert "Inconclusive" in pdf_text(analyse(eeg({"O1": samples}), pdf=True)[1].pdf)


@given(
    st.lists(st.floats(-1e9, 1e9) | st.floats(-30, 30) | st.just(np.nan), min_size=1, max_size=8),
    st.integers(0, 3),
)
def test_numbers_are_spelt_as_python_spells_them(values, decimals):
    spelt = np.stack(spell(np.array(values), decimals)).T.tobytes().replace(b"\0", b"").decode()
    rounded = np.round(values, decimals) + 0.0
    assert spelt == "".join("," if np.isnan(value) else f"{value:.{decimals}f}," for value in rounded)


def test_electrodes_lie_where_the_ten_twenty_system_puts_them():
    assert position("Cz") == (0, 0)
    assert position("T3") == position("T7") == pytest.approx((-1, 0))
    assert position("O2") == pytest.approx((0.309, -0.951), abs=1e-3)
    assert position("ECG") is None
    assert [mirror(name) for name in ("F3", "T6", "FT9", "Pz")] == ["F4", "T5", "FT10", "Pz"]
    assert may_be_neighbours("T3", "F7")
    assert not may_be_neighbours("T3", "Cz")
