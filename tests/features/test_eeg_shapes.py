"""A wave's kind and grade rest on the intervals of its features."""

import numpy as np
import pytest

import evoka_dsp
import evoka_features
from evoka.simulate.eeg_waves import discharge, insert, simulate_head
from evoka_classifier import builtin_models
from evoka_common.contracts.eeg_shapes import WAVE_FEATURES, Interval
from evoka_common.contracts.eeg_waves import GRADES, KINDS, WAVE
from evoka_common.contracts.eeg_waves_ranges import Paper
from evoka_common.series import Series
from evoka_common.wave_shapes import intervals_in_force, read_wave, reasons_in
from evoka_reports.eeg_waves.table import wave_table
from tests.support.stages import analyse, study_of
from tests.support.waves import eeg

MODELS = builtin_models()
INTERVALS = intervals_in_force(MODELS)[0]


@pytest.fixture(scope="module")
def stages():
    """One channel with alpha, a run of helmets, and brief pointed waves."""
    head = {"O1": simulate_head(60, rhythm_uv=40, noise_uv=3)["O1"]}
    insert(head, 256, 10, 70 * np.tanh(4 * np.sin(2 * np.pi * 3 * np.arange(2560) / 256)), {"O1": 1})
    for at_s in range(25, 55, 2):
        insert(head, 256, at_s, discharge(256, 30, 22, slow_share=0), {"O1": 1})
    recording = eeg(head)
    study = study_of(recording)
    return study, recording, evoka_dsp.process(study, recording, MODELS)


def named(stages, waves=None, models=()):
    study, recording, signals = stages
    if waves is not None:
        channel = signals.channels[0].model_copy(update={"waves": Series.of(waves)})
        signals = signals.model_copy(update={"channels": [channel]})
    return evoka_features.measure(study, recording, signals, [*models, *MODELS])


@pytest.mark.parametrize(
    "spans",
    [
        {"sinusoidality": (0, 1)},
        {"angle_deg": (0, 180)},
        {"vertices": (1, 30)},
        {"sinusoidality": (0, 1), "angle_deg": (0, 180), "vertices": (1, 30)},
    ],
    ids="+".join,
)
def test_random_contour_features_change_kinds_and_grades_and_no_measurement(stages, spans):
    waves, rng = stages[2].channels[0].waves[:].copy(), np.random.default_rng(0)
    for name, span in spans.items():
        waves[name] = rng.uniform(*span, len(waves))
    true, false = named(stages), named(stages, waves)
    before, after = true.namings[0][:], false.namings[0][:]
    assert (before["grade"] != after["grade"]).mean() > 0.05
    assert {name for bits in after["reasons"].tolist() for name in reasons_in(bits)} >= spans.keys()
    if "vertices" in spans:
        assert (before["kind"] != after["kind"]).sum() >= 5
    assert false.measurements.channels == true.measurements.channels


def test_a_brief_wave_is_a_peak_only_if_it_is_sharper_than_healthy_ones(stages):
    waves = stages[2].channels[0].waves[:].copy()
    at = np.flatnonzero(named(stages).namings[0][:]["kind"] == KINDS.index("alpha"))[10]
    waves[["steps", "vertices", "top_width_ms"]][at] = 14, 1, 1
    kinds = []
    for angle_deg in (5, 60):
        waves["angle_deg"][at] = angle_deg
        kinds.append(KINDS[named(stages, waves).namings[0][:]["kind"][at]])
    assert kinds == ["peak", "beta"]


def test_a_waves_readings_break_just_what_its_reasons_name(stages):
    namings, waves = named(stages).namings[0][:], stages[2].channels[0].waves[:]
    graded = np.flatnonzero(namings["artefact"] == 0)
    assert (namings["reasons"][graded] > 0).sum() > 20
    for wave, naming in zip(waves[graded][::3], namings[graded][::3], strict=True):
        broken = [each.feature for each in read_wave(wave, INTERVALS, True) if each.broken]
        assert broken == [name for name in reasons_in(int(naming["reasons"])) if name in WAVE_FEATURES]
        assert not broken or GRADES[naming["grade"]] != "normal"


def test_the_chords_of_a_triangle_meet_at_its_own_angle():
    # 100 ms by 21 µV is 3 mm by 3 mm on paper.
    wave = np.zeros(1, WAVE)
    wave[["steps", "max", "height", "top_width_ms", "symmetry"]] = 26, 21, 21, 29.3, 0.5
    values = {each.feature: each.value for each in read_wave(wave[0], INTERVALS, True)}
    assert values["chord_angle_deg"] == pytest.approx(2 * np.degrees(np.arctan(0.5)), abs=0.1)
    unscaled = {each.feature for each in read_wave(wave[0], INTERVALS, False) if each.value is not None}
    assert unscaled == {"top_share", "symmetry"}


def test_intervals_of_another_papers_scale_are_not_applied():
    other = intervals_in_force(MODELS, Paper(mm_per_s=15, uv_per_mm=7))[0]
    assert INTERVALS.bands["alpha"].keys() - other.bands["alpha"].keys() == {
        "vertices",
        "angle_deg",
        "sinusoidality",
    }


def test_an_interval_upside_down_is_refused():
    with pytest.raises(ValueError, match="rising order"):
        Interval(low=2, high=1)


def test_namings_without_reasons_as_release_0_1_0_stored_them_still_make_a_table(stages):
    features = named(stages)
    old = features.namings[0][:][["kind", "grade", "artefact"]]
    table = wave_table(*stages[1:], features.model_copy(update={"namings": [Series.of(old)]}))
    header, *rows = table.content[:].tobytes().decode().splitlines()
    assert len(rows) == len(old)
    assert all(row.endswith(",") and row.count(",") == header.count(",") for row in rows)


def test_one_page_of_paper_gets_its_counts_and_its_values_against_their_ranges():
    study, _ = analyse(eeg(simulate_head(10)))
    counts = study.measurements.wave_counts
    assert study.assessment.verdict == "inconclusive"
    assert list(counts) == list(KINDS)
    assert sum(sum(grades.values()) for grades in counts.values()) == sum(
        channel.wave_count for channel in study.measurements.channels
    )
    assert counts["alpha"]["normal"] > 500
    assert study.assessment.checks
