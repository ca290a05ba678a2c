import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka_common.errors import InputError
from evoka_ingest import read_table
from evoka_ingest.tables import delimited
from tests.ingest import written
from tests.ingest.uploading import codes, load, refusal, upload

VALUES = written.noise((80, 2), size=2_000_000) / 1000
MICROVOLTS = {"uV": 1, "µV": 1, "μV": 1, "mV": 1e3, "V": 1e6, "nV": 1e-3}


def table(header, columns, spelling="{:.10g}", delimiter=","):
    rows = [delimiter.join(spelling.format(value) for value in row) for row in np.column_stack(columns)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def erg(header="Time (ms),Right (uV),Left (uV)"):
    return table(header, [np.arange(80) / 2 - 10, VALUES])


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1 : number] = [] if line is None else [line]
    return "\n".join(lines)


def values_of(recording):
    return np.array([t.samples_uv for t in recording.traces] or [c.samples[:] for c in recording.channels]).T


@settings(max_examples=200)
@given(
    kind=st.sampled_from([("Right eye", "Left eye", 2000), ("Fp1", "O2", 256)]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    spelling=st.sampled_from(["{:.12f}", "{:.9e}", "{:+.9E}", "{:,.12f}"]),
    unit=st.sampled_from(["uV", "µV", "mV", "V", "nV"]),
    heading=st.sampled_from(["{} ({})", "{} [{}]", "{}({})"]),
    time_unit=st.sampled_from([("s", 1, 4), ("ms", 1000, 1)]),
    titles=st.sampled_from([[], ["Export"], ["Clinic, ward 3; room 2", "", "Age: 12", "2021"], ["# note"]]),
    case=st.sampled_from([str, str.lower, lambda text: text.upper().replace("Μ", "µ")]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(
    kind, encoding, marks, spelling, unit, heading, time_unit, titles, case, newline
):
    (*names, rate_hz), (delimiter, mark) = kind, marks

    def line(cells):
        return delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in cells)

    def spelled(text):
        return text.translate(str.maketrans(".,", ",.")) if mark == "," else text

    header = [heading.format("Time", time_unit[0]), *(heading.format(name, unit) for name in names)]
    rows = [
        [f"{n / rate_hz * time_unit[1]:.{time_unit[2]}f}", *map(spelling.format, row / MICROVOLTS[unit])]
        for n, row in enumerate(VALUES)
    ]
    lines = [*titles, line([case(cell) for cell in header]), *(line(list(map(spelled, row))) for row in rows)]
    recording = load(newline.join(lines).encode(encoding))
    signals = recording.traces or recording.channels
    assert [signal.eye if recording.traces else signal.electrode for signal in signals] in (
        ["right", "left"],
        names,
    )
    assert [signal.rate_hz for signal in signals] == [rate_hz] * 2
    np.testing.assert_allclose(values_of(recording), VALUES, atol=1e-5)
    assert recording.warnings == []


def test_headings_in_russian():
    text = table("Время, мс;Правый глаз, мВ", [np.arange(80), VALUES[:, 0]], delimiter=";").replace(".", ",")
    recording = load(text.encode("cp1251"))
    assert (recording.traces[0].locator, recording.traces[0].eye) == ("Правый глаз", "right")
    np.testing.assert_allclose(values_of(recording), VALUES[:, :1] * 1000)
    assert codes(recording) == {"encoding-guessed"}
    assert load(text.encode("koi8-r"), encoding="koi8-r").traces[0].locator == "Правый глаз"


@pytest.mark.parametrize(
    ("rate_hz", "digits"), [(256, 2), (256, 3), (512, 3), (960, 3), (173.61, 4), (1000, 3)]
)
def test_rounded_times_give_the_true_rate_and_no_gap(rate_hz, digits):
    recording = load(
        table("Time (s),Cz (uV)", [np.round(np.arange(3000) / rate_hz, digits), written.noise(3000)])
    )
    assert (recording.channels[0].rate_hz, recording.gaps) == (pytest.approx(rate_hz, 2e-5), [])


def test_clock_times_cross_midnight():
    start = datetime(2021, 3, 4, 23, 59, 59, 800_000)
    for spelling in ("%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%f"):
        lines = [
            f"{start + timedelta(seconds=n / 200):{spelling}},{value}" for n, value in enumerate(VALUES[:, 0])
        ]
        assert load("\n".join(["Time,Cz (uV)", *lines])).channels[0].rate_hz == 200


def test_a_jump_in_time_and_blank_rows_are_gaps_in_eeg():
    text = table("Time (s),Fp1 (uV),O2 (uV)", [(np.arange(80) + 20 * (np.arange(80) >= 40)) / 100, VALUES])
    recording = load(with_line(text, 12, "0.1,,NaN"))
    assert [(gap.start_s, gap.end_s) for gap in recording.gaps] == [(0.1, 0.11), (0.4, 0.6)]
    np.testing.assert_allclose(values_of(recording)[60:], VALUES[40:])


def test_no_rate_or_unit_is_guessed_silently():
    bare = table(None, [VALUES])
    assert "--rate" in refusal(bare).message
    assert codes(load(bare, rate=100)) == {"unit-assumed"}
    assert codes(load(erg(None))) == {"time-unit-assumed", "unit-assumed"}
    named = load(bare, rate=100, unit="mV", channel_names="O1,EKG")
    assert [(c.electrode, c.kind) for c in named.channels] == [("O1", "eeg"), (None, "ecg")]
    assert named.warnings == []
    np.testing.assert_allclose(values_of(named), VALUES * 1000)
    assert refusal(bare, rate=100, channel_names="O1").code == "wrong-channel-count"


def test_a_sample_counter_is_neither_time_nor_a_channel():
    for header in ("Sample,Fp1,O2", ",Fp1,O2", None):
        text = table(header, [np.arange(80), VALUES])
        assert refusal(text).code == "no-rate"
        np.testing.assert_allclose(values_of(load(text, rate=100)), VALUES)


def test_what_the_file_states_outranks_an_option():
    recording = load(erg(), rate=500, unit="mV")
    assert recording.traces[0].rate_hz == 2000
    np.testing.assert_allclose(values_of(recording), VALUES)
    assert [warning.code for warning in recording.warnings] == ["option-ignored"] * 2


def test_one_column_with_decimal_commas_is_not_two_channels():
    np.testing.assert_allclose(
        values_of(load(table(None, [VALUES[:, 0]]).replace(".", ","), rate=100)), VALUES[:, :1]
    )


def test_whole_numbers_with_thousands_marks_are_not_decimals():
    whole = np.round(VALUES)
    recording = load(table("Fp1 (uV)\tO2 (uV)", [whole], "{:,.0f}", "\t"), rate=100)
    np.testing.assert_array_equal(values_of(recording), whole)
    assert codes(recording) == {"thousands-assumed"}


@pytest.mark.parametrize(
    ("number", "line", "code", "place"),
    [
        (2, "-10,oops,1", "not-a-number", "line 2, column 2"),
        (3, "n/a,n/a,n/a", "not-a-number", "line 3, column 1"),
        (70, "24,1,inf", "not-a-number", "line 70, column 3"),
        (40, "9,,1", "not-a-number", "line 40, column 2"),
        (40, "9,1", "bad-row", "line 40"),
        (70, "24,1,5,2", "bad-row", "line 70, column 4"),
        (81, "29.5,1", "bad-row", "line 81"),
        (40, None, "uneven-times", "line 40"),
        (40, "1,1,1", "uneven-times", "line 40"),
    ],
)
def test_a_fault_among_the_numbers_is_refused_with_its_place(number, line, code, place):
    error = refusal({"erg.csv": with_line(erg(), number, line)})
    assert error.code == code
    assert re.match(rf"erg\.csv: .*{place}\b.*; ", error.message)


@pytest.mark.parametrize("line", ["n/a,1", "1,oops"])
def test_a_faulty_first_row_does_not_pass_for_a_title(line):
    assert refusal(with_line(table(None, [VALUES]), 1, line), rate=100).code == "not-a-number"


def test_line_numbers_and_values_hold_across_batches(monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CHARACTERS", 300)
    np.testing.assert_allclose(values_of(load(erg())), VALUES)
    assert "line 75, column 2" in refusal(with_line(erg(), 75, "26.5,x,1")).message


def test_numbered_sweeps_make_one_trace_and_titles_describe_the_patient():
    titles = "# device: Simulated ERG\n# patient: S-1\n# age: 12.5\n"
    recording = load(titles + erg("Time (ms),Left maximum sweep 1 (uV),Left maximum sweep 2 (uV)"))
    (trace,) = recording.traces
    assert (trace.locator, trace.eye, trace.protocol, trace.start_ms) == (
        "Left maximum",
        "left",
        "maximum",
        -10,
    )
    np.testing.assert_allclose(trace.sweeps_uv, VALUES.T)
    np.testing.assert_allclose(trace.samples_uv, VALUES.mean(axis=1))
    assert (recording.source.device, recording.patient.id, recording.patient.age_years) == (
        "Simulated ERG",
        "S-1",
        12.5,
    )


def test_an_upper_heading_row_parts_subjects_but_not_eyes():
    found = upload(",First,Second\n" + erg("Time (ms),DA3 (uV),DA3 (uV)"))
    assert [(each.patient.id, len(each.traces)) for each in found] == [("First", 1), ("Second", 1)]
    traces = load(",Right eye,Left eye\n" + erg("Time (ms),DA3 (uV),DA3 (uV)")).traces
    assert [(trace.eye, trace.protocol) for trace in traces] == [("right", "maximum"), ("left", "maximum")]


def test_a_workbook_reads_like_text_and_its_erg_sheets_are_one_study():
    rows = [
        ["A title"],
        [],
        ["Time (ms)", "Right (µV)", "Left (µV)"],
        *np.column_stack([np.arange(80), VALUES]).tolist(),
    ]
    np.testing.assert_allclose(values_of(load(written.workbook(Notes=[["None"]], Data=rows))), VALUES)
    traces = load(written.workbook(DA3=rows, LA3=rows)).traces
    assert [(t.locator, t.protocol) for t in traces][1:3] == [
        ("DA3!Left", "maximum"),
        ("LA3!Right", "photopic"),
    ]


def test_a_stray_cell_in_a_sheets_far_corner_costs_nothing():
    rows = '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row><row r="2"/>'
    rows += "".join(
        f'<row r="{n}"><c r="A{n}"><v>{n}</v></c><c r="B{n}"><v>{n % 7}</v></c></row>' for n in range(3, 40)
    )
    rows += '<row r="1048576"><c r="XFD1048576" t="inlineStr"><is><t>note</t></is></c></row>'
    recording = load(written.zipped(written.workbook_parts(rows)))
    assert recording.traces[0].samples_uv.tolist() == [n % 7 for n in range(3, 40)]


@given(
    st.sampled_from(["utf-8-sig", "utf-16", "cp1251"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["", "Labels, second round\n\n"]),
)
def test_labels_go_through_the_same_reader(tmp_path_factory, encoding, delimiter, title):
    path = tmp_path_factory.mktemp("labels") / "labels.csv"
    rows = [
        [" File", "LABEL ", "note"],
        ["Образец.edf", "normal", '"a, b;\nc"'],
        [],
        ["0002.csv", "abnormal"],
    ]
    path.write_bytes((title + "\n".join(delimiter.join(row) for row in rows)).encode(encoding))
    found = read_table(path, ["file", "label"])
    assert found.header == ["File", "LABEL", "note"]
    assert [(row.line - found.header_line, row.cells) for row in found.rows] == [
        (1, ["Образец.edf", "normal", "a, b;\nc"]),
        (4, ["0002.csv", "abnormal", ""]),
    ]


def test_labels_in_a_workbook_and_in_no_table(tmp_path):
    path = tmp_path / "labels.xlsx"
    path.write_bytes(
        written.workbook(One=[["Title"], ["file", "patient", "seen"], ["a.csv", 7, datetime(2021, 3, 4)]])
    )
    assert read_table(path).rows[0].cells == ["a.csv", "7", "2021-03-04"]
    path.write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match=r"labels\.xlsx: it is no table"):
        read_table(path)


def test_times_too_coarse_for_the_rate_are_warned_of():
    text = "Time,Cz (uV)\n" + "".join(f"10:00:{n // 250:02},{n % 7}\n" for n in range(1000))
    assert codes(load(text)) == {"rate-assumed"}
    assert load(text, rate=250).channels[0].rate_hz == 250


def test_a_slowly_rising_first_channel_is_not_taken_for_time():
    assert len(load(table(None, [100 * np.sin(np.arange(80) / 80), VALUES]), rate=100).channels) == 3


def test_a_row_per_channel_is_refused():
    assert refusal(table(None, [VALUES.T]), rate=100).code == "transposed-table"


def test_a_column_of_occasional_notes_is_left_out():
    text = with_line(erg("Time (ms),Right (uV),Left (uV),Note").replace("\n", ",\n"), 75, "26.5,1,2,blink")
    assert [trace.locator for trace in load(text).traces] == ["Right", "Left"]


def test_a_first_column_with_every_other_cell_blank_is_a_signal():
    text = "A,B\n" + "".join(f"{'' if n % 2 else n},{n % 7}\n" for n in range(81))
    assert len(load(text, rate=100).channels) == 2
