from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka_ingest.spelling.erg_names import describe_step, eye_of
from tests.ingest import written
from tests.ingest.uploading import codes, load, refusal, upload


@given(
    st.integers(1, 6),
    st.integers(12, 40),
    st.sampled_from(["cp1252", "utf-8-sig", "utf-16"]),
    st.sampled_from(".,"),
)
def test_espion_gives_its_sweeps_in_microvolts(count, length, encoding, mark):
    sweeps = written.noise((count, length)) * 12.5
    text = written.Espion(sweeps).write().decode("cp1252").replace(".", mark)
    (trace,) = load(text.encode(encoding)).traces
    np.testing.assert_allclose(trace.sweeps_uv, sweeps / 1000)
    np.testing.assert_allclose(trace.samples_uv, sweeps.mean(axis=0) / 1000)
    assert (trace.locator, trace.protocol, trace.eye) == ("step 1 channel 1 result 1", "maximum", "left")
    assert (trace.rate_hz, trace.start_ms, trace.flash_cd_s_m2) == (1000, -10, 3)
    assert [(m.name, m.amplitude_uv, m.time_ms) for m in trace.device_markers] == [("a", 12.5, 15)]


def test_espion_takes_the_order_of_day_and_month_from_any_date_that_shows_it():
    recording = load(
        written.Espion(
            header={"Date performed": "03/04/2021 13:02:03", "DOB": "25/12/2000", "Hosp#": "H1"}
        ).write()
    )
    assert recording.recorded_at == datetime(2021, 4, 3, 13, 2, 3)
    assert (recording.patient.id, recording.patient.age_years, recording.warnings) == ("H1", 20.27, [])
    assert codes(load(written.Espion().write())) == {"date-order-assumed"}


def test_espions_unset_birth_date_gives_no_age_and_the_markers_name_the_animal():
    patient = load(written.Espion(header={"DOB": "12/30/1899", "Animal #": "9"}).write()).patient
    assert (patient.id, patient.species, patient.birth_date, patient.age_years) == (
        "Sim 1",
        "animal",
        None,
        None,
    )


def test_espion_with_a_blank_row_loses_no_sample_and_cut_short_is_refused():
    content = written.Espion().write()
    assert len(load(content.replace(b"\r\n", b"\r\n\r\n", 9)).traces[0].samples_uv) == 40
    error = refusal(content[: len(content) // 2])
    assert error.code == "truncated-file" and "line" in error.message


@given(st.lists(st.integers(-999, 999), min_size=12, max_size=40))
def test_reteval_gives_a_study_per_patient_and_each_result_once(values):
    first, second = upload(written.reteval(values))
    (bright,), (dim,) = first.traces, second.traces
    assert (first.patient.id, first.patient.age_years, second.patient.id) == ("A1", 10.99, "B2")
    assert (bright.protocol, bright.eye, bright.flash_td_s, bright.start_ms) == ("maximum", "right", 85, -10)
    assert (dim.protocol, dim.eye, bright.device_markers[0].amplitude_uv) == ("scotopic", "left", 30.5)
    assert bright.samples_uv.tolist() == values == (-dim.samples_uv).tolist()


def test_a_bad_trace_fails_its_own_study_and_names_its_cell():
    good = written.noise(60).tolist()
    found = upload(
        {"book.xlsx": written.oculusgraphy({1: good, 2: [*good[:9], "oops", *good[10:]], 3: good[:5]})}
    )
    assert found[0].traces[0].samples_uv.tolist() == good
    assert [(each.patient.id, each.analysis, each.error.code) for each in found[1:]] == [
        ("2", "erg", "not-a-number"),
        ("3", "erg", "trace-too-short"),
    ]
    assert found[1].error.message.startswith("book.xlsx: sheet 'Maximum', cell C14 holds 'oops'")
    assert "Maximum!D" in found[2].error.message


@pytest.mark.parametrize(
    ("name", "eye", "step"),
    [
        ("RE DA 0.01", "right", ("scotopic", "dark", 0.01, None)),
        ("DA01", None, ("scotopic", "dark", 0.01, None)),
        ("da3_LE", "left", ("maximum", "dark", 3, None)),
        ("DA 10 cd.s/m2 + OP", None, ("maximum", "dark", 10, None)),
        ("OS scotopic 3.0", "left", ("maximum", "dark", 3, None)),
        ("Scotopic 2.0", None, ("scotopic", "dark", 2, None)),
        ("Right maximum", "right", ("maximum", "dark", None, None)),
        ("Left LA 30 Hz", "left", ("flicker", "light", None, 30)),
        ("Photopic 2", None, ("photopic", "light", None, None)),
        ("OD OPs", "right", ("oscillatory", None, None, None)),
        ("DA c-wave 0.6 cd.s/m2", None, ("other", "dark", 0.6, None)),
        ("CW 150 cd/m2", None, ("other", None, None, None)),
        ("Response", None, ("other", None, None, None)),
        ("Right and left", None, ("other", None, None, None)),
    ],
)
def test_a_name_gives_the_eye_and_the_step_only_where_it_is_plain(name, eye, step):
    assert (eye_of(name), describe_step(name)) == (eye, step)


def test_a_locator_picks_its_own_study_out_of_many():
    content = written.oculusgraphy({number: written.noise(60).tolist() for number in (1, 2, 3)})
    assert load(content, channels="maximum!c").patient.id == "2"
    assert refusal(content, channels="Maximum!Z").code == "no-such-channel"
