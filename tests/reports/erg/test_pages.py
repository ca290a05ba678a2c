import pypdfium2

from evoka.local import run_paths, run_stages
from evoka.simulate.erg import simulate_examination, simulate_flash, write_demo
from evoka_classifier import builtin_models
from evoka_common.contracts.recording import DeviceMarker
from evoka_common.contracts.review import MarkerCorrection, Review
from tests.support import erg
from tests.support.erg import examination
from tests.support.stages import analyse, pdf_text, study_of


def pages(pdf):
    document = pypdfium2.PdfDocument(pdf)
    try:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]
    finally:
        document.close()


def test_page_one_has_every_standard_test_of_both_eyes_with_values_and_ranges():
    study, report = analyse(examination(*simulate_examination()), pdf=True)
    first, *rest = pages(report.pdf)
    for title in ("Scotopic ERG", "Maximum ERG", "Photopic ERG", "Flicker ERG (30 Hz)", "ep1000-ranges"):
        assert title in first
    right, left = (trace.b.amplitude_uv for trace in study.measurements.traces[2:4])
    assert f"b-wave, µV {right:.1f} ▼{left:.1f} {right - left:.1f} 48.1 – 88.5" in first
    assert "do not set the verdict" in " ".join(rest)


def test_the_demo_is_plainly_simulated_and_shows_single_sweeps(tmp_path):
    whole, swept = (next(run_paths([path], options, tmp_path)) for path, options in write_demo(tmp_path))
    assert (whole.assessment.verdict, swept.assessment.verdict) == ("abnormal", "normal")
    assert "SIMULATED" in pdf_text(whole.report)
    text = pdf_text(swept.report)
    assert "19 of 20 Yes, p < 0.0001" in text
    assert "Chance of detection against noise" in text


def test_a_corrected_marker_is_shown_beside_the_automatic_one():
    recording = examination(simulate_flash())
    review = Review(markers=[MarkerCorrection(locator="trace", marker="b", time_ms=28.5)])
    _, report = run_stages(study_of(recording).changed(review=review), recording, builtin_models())
    assert "b* 42.5 µV at 28.5 ms 85.0 µV at 40.0 ms" in pdf_text(report.pdf)


def test_a_long_series_takes_few_pages_and_the_standard_flashes_come_first(data):
    recording = next(r for r in erg.recordings(data / "erg/espion") if len(r.traces) == 38)
    text = pages(analyse(recording, pdf=True)[1].pdf)
    assert len(text) <= 8
    assert "Maximum ERG (3 cd·s/m²) dark-adapted" in text[0]
    # Of the 19 pairs of traces, the c-wave step's is drawn without values.
    assert " ".join(text).count("Right Left R − L Range") == 18
    assert " ".join(text).count("Other trace (0.6 cd·s/m²) dark-adapted") == 1
    assert "Amplitude against flash strength" in " ".join(text)


def test_the_device_s_markers_are_drawn_only_where_they_differ_and_the_phnr_is_given():
    def text(b_ms):
        listed = [DeviceMarker(name="b", amplitude_uv=85, time_ms=b_ms)]
        trace = erg.changed(simulate_flash(40, protocol="photopic"), device_markers=listed)
        return " ".join(pages(analyse(examination(trace), pdf=True)[1].pdf))

    agreed, disputed = text(40), text(30)
    assert ["Rings are the device's markers" in each for each in (agreed, disputed)] == [False, True]
    assert disputed.split().count("b") == agreed.split().count("b") + 1
    assert "PhNR, µV 6.0" in agreed
