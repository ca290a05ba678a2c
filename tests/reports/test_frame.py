from datetime import UTC, datetime

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Patient, Recording, Source
from evoka_common.contracts.review import Review
from evoka_reports.document import text_width, wrap
from evoka_reports.frame import close_report, open_report
from evoka_reports.plot import _thinned
from evoka_reports.style import REGULAR, load_fonts
from tests.support.fronts import OLD_RESULT, TERMINAL_TALK
from tests.support.stages import pdf_text, study_of


def text_of(patient=None, **fields):
    recording = Recording(analysis="erg", source=Source(format="table"), patient=patient or Patient())
    study = study_of(recording).changed(**fields)
    return pdf_text(close_report(open_report("Title", study), study))


def test_names_print_in_any_european_script_and_markup_stays_text():
    name = "Тестова Ёлка Müller-Łęcka <b>&amp;"
    assert name in text_of(Patient(name=name))


def test_a_report_is_a_draft_until_it_is_signed():
    signed = Review(
        conclusion="Within limits.", signed_by="reviewer-1", signed_at=datetime(2026, 1, 2, tzinfo=UTC)
    )
    assert "DRAFT" in text_of(review=signed.reopened())
    text = text_of(review=signed)
    assert "DRAFT" not in text
    assert "Within limits. Signed by reviewer-1, 2026-01-02" in text


def test_no_finding_or_warning_is_dropped_however_many_there_are():
    notices = [Notice(code="c", message=f"Sentence {number}.") for number in range(240)]
    text = text_of(assessment=Assessment(verdict="abnormal", findings=notices[:120]), warnings=notices[120:])
    assert [notice for notice in notices if text.count(notice.message) != 1] == []


@given(st.text("iW Жé\n", max_size=200), st.floats(30, 300))
def test_wrapping_keeps_every_letter_and_fits(text, width):
    load_fonts()
    lines = wrap(text, width, 8)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(text_width(line, REGULAR, 8) <= width for line in lines)


@given(st.integers(0, 9_999))
def test_a_long_curve_keeps_a_one_sample_spike(place):
    values = np.zeros(10_000)
    values[place] = -1
    x, y = _thinned(np.arange(10_000.0), values, 400)
    assert len(x) < 500
    assert x[y.argmin()] == place


def test_what_was_not_assessed_is_on_page_one_however_many_findings_come_before_it():
    findings = [Notice(code="c", message=f"Sentence {number}.") for number in range(120)]
    line = Notice(code="not-assessed", message="Not assessed: symmetry.")
    text = text_of(assessment=Assessment(verdict="abnormal", findings=[*findings, line]))
    assert text.count(line.message) == 1
    assert text.index(line.message) < text.index("Page 1")


def test_a_result_of_the_first_release_is_drawn_again_without_its_flags():
    text = text_of(**{**OLD_RESULT, "warnings": OLD_RESULT["warnings"] * 5})
    assert "Give the age with the option “Age”" in text
    assert text.count("give the unit.") == 5
    assert not TERMINAL_TALK.search(text)
