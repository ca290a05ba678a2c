"""How the report shows what was found, whatever the detectors make of a recording."""

import pytest

import evoka_classifier
import evoka_dsp
import evoka_features
from evoka.simulate.eeg_waves import simulate_head
from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.eeg_waves import KINDS, Pattern, Transient
from evoka_reports import render
from evoka_reports.eeg_waves.kinds import in_words
from tests.support.findings import with_every_kind
from tests.support.ink import between, labelled, marks_of, row_of
from tests.support.stages import pdf_text, study_of
from tests.support.waves import eeg


@pytest.fixture(scope="module")
def stages():
    """Twenty seconds, as on two pages of paper."""
    recording = eeg({name: each for name, each in simulate_head(20).items() if name[0] in "TO"})
    study, models = study_of(recording), evoka_classifier.builtin_models()
    signals = evoka_dsp.process(study, recording, models)
    features = evoka_features.measure(study, recording, signals, models)
    study = study.changed(assessment=evoka_classifier.assess(study, features, models))
    return study, recording, signals, features, models


def report_of(stages, study=None, **features):
    return render(study or stages[0], *stages[1:3], stages[3].model_copy(update=features), stages[4])


def test_a_short_epoch_gets_its_waves_by_kind_and_grade(stages):
    counts = stages[3].measurements.wave_counts
    table = between(marks_of(report_of(stages).pdf), "Waves by kind and grade")
    assert [int(cell.text) for cell in row_of(table, "All")] == [sum(counts[kind].values()) for kind in KINDS]
    assert int(row_of(table, "Normal")[KINDS.index("alpha")].text) == counts["alpha"]["normal"] > 500


def test_every_kind_is_listed_and_each_episode_has_a_strip_that_names_its_side(stages):
    measured = with_every_kind(stages[3].measurements)
    marks = marks_of(report_of(stages, measurements=measured).pdf)
    titles = [mark.text for mark in marks if mark.text.startswith("Onset of")]
    assert titles == [
        "Onset of the seizure-like run at 8 s: right temporal, then left",
        "Onset of the periodic discharges at 10 s: right",
        "Onset of the rhythmic delta at 12 s: left",
        "Onset of the rhythmic run at 6 s",
    ]
    onset = between(marks, titles[0], "Rows ")
    assert labelled(onset, "T4").fill != labelled(onset, "T3").fill == labelled(onset, "O2").fill
    table = between(marks, "Largest in")
    assert [row_of(table, kind)[0].text for kind in ("periodic discharges", "rhythmic delta")] == [
        "right",
        "left",
    ]
    for heading, found in (
        ("Lasting patterns", measured.patterns),
        ("Not a waking rest", measured.stretches),
    ):
        assert {in_words(each.kind) for each in found} <= {mark.text for mark in between(marks, heading)}
    strip = between(marks, "Spike-and-wave, 0 to 20 s", "Rows ")
    assert labelled(strip, "T4").fill != labelled(strip, "T3").fill == labelled(strip, "O1").fill


def test_neither_the_background_nor_a_lasting_pattern_is_shown_by_a_seizure(stages):
    def found(kind, start_s, end_s):
        return Transient(kind=kind, channel="T4", start_s=start_s, end_s=end_s)

    # A seizure's discharges are not listed, so it is the one time without any.
    transients = [*(found("spike", at / 2, at / 2 + 0.1) for at in range(20)), found("seizure-like", 10, 16)]
    slow = Pattern(kind="slow-rhythm", start_s=0, end_s=20, channels=["T4"], electrodes=["T4"])
    measured = stages[3].measurements.model_copy(update={"transients": transients, "patterns": [slow]})
    marks = marks_of(report_of(stages, measurements=measured).pdf)
    for title, length_s in (("Slow rhythm, 0 to 20 s", 9), ("Background", 6)):
        start = max(index for index, mark in enumerate(marks) if mark.text == title)
        axis = next(mark.text for mark in marks[start:] if mark.text.startswith("s after"))
        assert int(axis.split()[2]) + length_s <= 10, title


def test_any_measure_is_shown_against_its_range_in_its_own_unit(stages):
    def check(measure, value, low, high, position):
        limits = {"low": low, "high": high, "position": position, "source": "ours"}
        return RangeCheck(locator="left", measure=measure, value=value, **limits)

    checks = [check("novel_rhythm_hz", 6.5, 8, None, "below"), check("novel_ratio", 0.3, 0.1, 0.7, "within")]
    study = stages[0].changed(assessment=stages[0].assessment.model_copy(update={"checks": checks}))
    text = pdf_text(report_of(stages, study).pdf)
    assert "Novel rhythm left 6.5 Hz ▼ from 8.0 Hz [1]" in text
    assert "Novel ratio left 0.30 0.10 to 0.70 [1] [1] ours" in text


def test_names_are_never_laid_on_waves_that_were_cut_differently(stages):
    first, *others = stages[3].namings
    report = report_of(stages, namings=[first.cut(1, len(first)), *others])
    name = stages[1].channels[0].name
    assert f"The waves of {name} are not drawn" in pdf_text(report.pdf)
    rows = report.attachments[0].content[:].tobytes().decode().splitlines()[1:]
    assert {row.split(",")[0] for row in rows} == {each.name for each in stages[1].channels[1:]}
