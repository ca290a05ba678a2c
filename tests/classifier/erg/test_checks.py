"""A check that cannot run is not passed, and nothing switches one off unseen."""

from datetime import date

import numpy as np
import pytest

from evoka import analyze
from evoka.simulate.erg import simulate_flash, simulate_flicker, simulate_pattern, write_demo
from evoka_classifier import builtin_models
from evoka_common.contracts.recording import DeviceMarker, Patient
from evoka_dsp import process
from evoka_features import measure
from tests.support import erg
from tests.support.erg import (
    EP1000,
    answers,
    assessed,
    changed,
    codes,
    examination,
    ranges_model,
    with_corrections,
    without_flash,
)
from tests.support.stages import analyse, study_of

HEALTHY = simulate_flash(40, 18, 70, 44, noise_uv=0.2)
ADULT = simulate_flash(45, 17, 96, 38.5)
WIDE = {"a_amplitude_uv": (20, 90), "a_time_ms": (10, 25), "b_amplitude_uv": (50, 150), "b_time_ms": (30, 55)}


def eye(side, b_uv=70, **fields):
    return changed(simulate_flash(20, 18, b_uv, 44, locator=side), **{"eye": side, **fields})


def outside(assessment):
    return {check.measure for check in assessment.checks if check.position != "within"}


def alone(data, locator):
    recording = next(
        r for r in erg.recordings(data / erg.WORKBOOK) if locator in {t.locator for t in r.traces}
    )
    return changed(recording, traces=[trace for trace in recording.traces if trace.locator == locator])


def born(day, trace, models=(), **about):
    return analyse(changed(examination(trace, **about), patient=Patient(birth_date=day)), models)[
        0
    ].assessment


@pytest.mark.parametrize(
    ("name", "verdict", "code"),
    [
        ("late-b", "borderline", "out-of-range"),
        ("no-b", "abnormal", "no-b-wave"),
        ("lens", "inconclusive", "no-range"),
    ],
)
def test_the_files_that_were_wrongly_normal_are_not(data, name, verdict, code):
    (study,) = analyze(data / f"faults/wrong-normal/{name}.csv")
    assert (study.assessment.verdict, codes(study.assessment)[0]) == (verdict, code)
    assert (study.measurements.traces[0].b is None) == (name == "no-b")


def test_the_demo_s_healthy_eye_is_normal(tmp_path):
    assert [analyze(path)[0].assessment.verdict for path, _ in write_demo(tmp_path)] == ["abnormal", "normal"]


@pytest.mark.parametrize(
    ("protocol", "sizes_uv", "on_time_ms", "late_ms"),
    [("maximum", (40, 70), 40, 55), ("photopic", (9, 20), 35, 52), ("scotopic", (3, 20), 65, 110)],
)
def test_with_no_flash_marker_a_late_b_wave_shows_in_the_interval(protocol, sizes_uv, on_time_ms, late_ms):
    on_time, late = (
        assessed(without_flash(simulate_flash(sizes_uv[0], 17, sizes_uv[1], ms, protocol=protocol)))
        for ms in (on_time_ms, late_ms)
    )
    assert (on_time.verdict, late.verdict, outside(late)) == ("normal", "borderline", {"a_to_b_ms"})
    assert answers(on_time, "flash-timing") == {"trace": "timing-not-assessed"}


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("noise_uv", [0, 0.3, 1, 2])
def test_an_a_wave_and_a_drift_make_no_b_wave(marked, noise_uv):
    times = HEALTHY.times_ms
    shape = -40 * np.exp(-(((times - 17) / 7) ** 2)) + 0.25 * np.maximum(times - 20, 0)
    for seed in range(5):
        trace = changed(
            HEALTHY, samples_uv=shape + np.random.default_rng(seed).normal(0, noise_uv, len(times))
        )
        study = analyse(examination(trace if marked else without_flash(trace)))[0]
        assert (study.measurements.traces[0].b, codes(study.assessment)[0]) == (None, "no-b-wave")


def test_a_trough_beyond_its_window_is_no_a_wave():
    trace = without_flash(simulate_flash(40, 52, 70, 74, noise_uv=0.2))
    study = analyse(examination(trace))[0]
    assert (study.measurements.traces[0].a, study.assessment.verdict) == (None, "inconclusive")


def test_a_pattern_response_that_never_turns_has_no_n95():
    trace = simulate_pattern()
    trace = changed(
        trace, samples_uv=np.where(trace.times_ms > 52, 4 - 0.08 * (trace.times_ms - 52), trace.samples_uv)
    )
    pattern = erg.measured(trace).pattern
    assert (pattern.p50.time_ms, pattern.n95) == (52, None)


def test_correcting_one_marker_leaves_the_other_s_listed_time_checked():
    listed = [DeviceMarker(name="a", time_ms=35), DeviceMarker(name="b", time_ms=70)]
    recording = examination(changed(without_flash(HEALTHY), device_markers=listed))
    assert outside(with_corrections(recording, "trace", b=64.5).assessment) == {"device_a_time_ms"}
    assert outside(with_corrections(recording, "trace", a=38.5).assessment) == {"device_b_time_ms"}


def test_correcting_b_in_the_workbook_leaves_the_a_wave_s_time_checked(data):
    locator = "Photopic 2.0 ERG Response!L"
    checks = with_corrections(alone(data, locator), locator, b=48).assessment.checks
    assert {check.measure for check in checks if "time" in check.measure} == {"device_a_time_ms"}


def test_a_device_that_disagrees_does_not_switch_timing_off(data):
    recording = alone(data, "Photopic 2.0 ERG Response!AK")
    study = analyse(recording)[0]
    assert "device-disagrees" in {warning.code for warning in study.warnings}
    assert outside(study.assessment) == {"device_a_time_ms", "device_b_time_ms"}
    # Those times are early, which is marked and no more. Late ones fail.
    (trace,) = recording.traces
    late = [changed(marker, time_ms=marker.time_ms + 30) for marker in trace.device_markers]
    assessment = analyse(changed(recording, traces=[changed(trace, device_markers=late)]))[0].assessment
    assert answers(assessment, "timing") == {trace.locator: "out-of-range"}


def test_listed_times_that_may_be_of_other_waves_pass_nothing():
    def timing(b_uv):
        listed = [DeviceMarker(name="a", time_ms=18), DeviceMarker(name="b", time_ms=44, amplitude_uv=b_uv)]
        trace = changed(without_flash(HEALTHY), device_markers=listed)
        return answers(assessed(trace, device="Bench", models=[ranges_model("own", "Bench", WIDE)]), "timing")

    assert (timing(70), timing(20)) == ({"trace": "passed"}, {"trace": "listed-times-in-doubt"})


@pytest.mark.parametrize("seed", range(5))
def test_markers_placed_by_hand_on_noise_make_no_response(seed):
    for noise_uv, verdict in ((2, "abnormal"), (12, "inconclusive")):
        trace = simulate_flash(0, 18, 0, 44, noise_uv=noise_uv, seed=seed)
        times, samples = trace.times_ms, trace.samples_uv
        a_ms = times[np.where((times > 10) & (times < 30), samples, np.inf).argmin()]
        b_ms = times[np.where((times > 30) & (times < 58), samples, -np.inf).argmax()]
        study = with_corrections(examination(trace), "trace", a=a_ms, b=b_ms)
        assert study.measurements.traces[0].response == erg.measured(trace).response != "present"
        assert (study.assessment.verdict, study.assessment.checks) == (verdict, [])


def test_markers_placed_by_hand_on_a_wave_that_was_missed_are_judged():
    trace = simulate_flash(40, 52, 70, 74, noise_uv=0.2)
    assessment = with_corrections(examination(trace), "trace", a=52, b=74).assessment
    assert (assessment.verdict, outside(assessment)) == ("borderline", {"a_time_ms", "b_time_ms"})


@pytest.mark.parametrize(
    ("traces", "verdict", "reason"),
    [
        ((eye("right"), eye("left")), "normal", "passed"),
        (
            (eye("right", 87, flash_cd_s_m2=2), eye("left", 49, flash_cd_s_m2=2.1)),
            "borderline",
            "eyes-differ",
        ),
        ((eye("right", 87, flash_cd_s_m2=2), eye("left", 49)), "borderline", "eyes-differ"),
        ((eye("right", 87), eye("left", 80, locator="first"), eye("left", 49)), "borderline", "eyes-differ"),
        ((eye("right", 87), eye("left", 49, eye=None)), "inconclusive", "eye-not-named"),
        ((eye("right", 87, eye=None), eye("left", 49, eye=None)), "inconclusive", "eye-not-named"),
        ((eye("right", eye=None), eye("left", eye=None)), "normal", "eye-not-named"),
        ((eye("right", flash_cd_s_m2=10), eye("left", flash_cd_s_m2=2)), "inconclusive", "eyes-not-compared"),
        (
            (eye("right", samples_uv=HEALTHY.samples_uv[:60]), eye("left")),
            "inconclusive",
            "eyes-not-compared",
        ),
        ((changed(simulate_flicker(), eye="right"), eye("left")), "normal", "one-eye"),
    ],
)
def test_the_eyes_are_compared_or_a_finding_says_why_not(traces, verdict, reason):
    assessment = assessed(*traces)
    assert reason == "passed" or reason in codes(assessment)
    assert (assessment.verdict, answers(assessment, "eyes")["left"]) == (verdict, reason)


def test_a_light_adapted_erg_alone_is_normal_and_lists_what_was_not_recorded():
    assessment = assessed(changed(simulate_flash(9, 15, 21, 33, protocol="photopic"), eye="left"))
    left_out = {c.check: c.reason for c in assessment.coverage if c.outcome == "not-run"}
    steps = dict.fromkeys(("scotopic-erg", "maximum-erg", "flicker-erg"), "not-recorded")
    assert (assessment.verdict, left_out) == (
        "normal",
        {"eyes": "one-eye", "likeness": "no-reference", **steps},
    )
    assert "the scotopic ERG (rods)" in assessment.findings[-1].message


def test_a_site_s_ranges_replace_the_built_in_ones_check_by_check():
    own = [ranges_model("own", EP1000, {"b_amplitude_uv": (100, 200)})]
    assessment = assessed(simulate_flash(40, 18, 150, 65), models=own)
    assert (assessment.verdict, outside(assessment)) == ("borderline", {"b_time_ms"})
    sources = {check.measure: check.source.partition(":")[0] for check in assessment.checks}
    assert sources == dict.fromkeys(WIDE, "ep1000-ranges") | {"b_amplitude_uv": "own"}


def test_a_trace_that_does_not_name_its_electrode_cannot_choose_between_a_site_s_two():
    lens, skin = (ranges_model("own", EP1000, WIDE, electrode=kind) for kind in ("contact lens", "skin"))
    own = changed(lens, parameters={"ranges": lens.parameters["ranges"] + skin.parameters["ranges"]})
    assert assessed(changed(HEALTHY, electrode="ERG-Jet"), models=[own]).verdict == "normal"
    assert assessed(HEALTHY, models=[own]).verdict == "inconclusive"


def test_the_report_says_when_the_electrode_is_assumed():
    said = [
        "electrode-assumed" in codes(assessed(changed(HEALTHY, electrode=kind))) for kind in (None, "Skin")
    ]
    assert said == [True, False]


def test_with_no_age_the_adult_limits_apply_and_the_report_says_so():
    assessment = assessed(ADULT, age=None)
    assert (assessment.verdict, assessed(HEALTHY, age=None).verdict) == ("normal", "borderline")
    assert [finding.cure for finding in assessment.findings if finding.code == "age-assumed"] == [["age"]]
    assert "age-assumed" not in codes(assessed(ADULT, age=40))


def test_a_birth_date_alone_must_pass_at_every_possible_age():
    young, old = date(date.today().year - 5, 1, 1), date(1970, 1, 1)
    assert born(young, HEALTHY).verdict == "normal"
    assert answers(born(old, HEALTHY), "size") == {"trace": "age-decides"}
    assert answers(born(old, simulate_flash(45, 17, 96, 50)), "timing") == {"trace": "age-decides"}
    assert born(old, ADULT).verdict == "normal"
    # Under half the adult limit, but only somewhat low for a child.
    assert born(old, simulate_flash(25, 17, 40, 38.5)).verdict == "borderline"


def test_ranges_for_people_of_no_stated_age_serve_only_them():
    about = {"models": [ranges_model("own", "Bench", WIDE, age_group="unknown")], "device": "Bench"}
    undated = assessed(HEALTHY, age=None, **about), born(date(1970, 1, 1), HEALTHY, **about)
    assert [(one.verdict, "age-assumed" in codes(one)) for one in undated] == [("normal", False)] * 2
    assert assessed(HEALTHY, age=30, **about).verdict == "inconclusive"


def test_a_training_row_says_which_eye_and_how_it_was_recorded():
    recording = examination(eye("left", electrode="DTL", flash_cd_s_m2=3), species="rabbit")
    study = study_of(recording)
    (sample,) = measure(study, recording, process(study, recording, builtin_models()), ()).samples
    scope = sample.scope.species, sample.scope.electrode, sample.scope.flash_cd_s_m2, sample.scope.time_origin
    assert (sample.locator, sample.eye, scope) == ("left", "left", ("rabbit", "DTL", 3, "flash"))
