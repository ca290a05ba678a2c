import pytest

from evoka.simulate.erg import (
    simulate_ep1000,
    simulate_examination,
    simulate_flash,
    simulate_flicker,
    simulate_pattern,
)
from evoka_classifier import builtin_models
from evoka_classifier.erg.plan import WANTS_MODEL
from evoka_common.contracts.recording import DeviceMarker
from evoka_wording import in_terms_of
from tests.support import erg
from tests.support.erg import assessed, changed, codes

HEALTHY = simulate_flash(40, 18, 70, 44, noise_uv=0.2)
FLAT = simulate_flash(0, 18, 0, 44, noise_uv=0.5, locator="flat")


@pytest.mark.parametrize(
    ("waves", "verdict", "words"),
    [
        ((40, 18, 70, 44), "normal", "Within the reference ranges"),
        ((25, 18, 40, 44), "borderline", "b-wave amplitude is low (40.0 µV, range 48.1 to 88.5)"),
        ((25, 18, 40, 44), "borderline", "inner retina"),
        ((12, 18, 60, 44), "borderline", "photoreceptors"),
        ((40, 18, 70, 65), "borderline", "b-wave time is late"),
        ((50, 18, 120, 44), "normal", "is high (120.0 µV, range 48.1 to 88.5). This does not count"),
        ((25, 18, 46, 44), "normal", "is low (46.0 µV, range 48.1 to 88.5). This does not count"),
        ((400, 18, 700, 44), "borderline", "is high"),
        ((12, 18, 23, 44), "abnormal", "b-wave amplitude is very low"),
    ],
)
def test_ranges_decide_the_verdict_and_the_finding_says_why(waves, verdict, words):
    assessment = assessed(changed(simulate_flash(*waves), eye="left"))
    assert assessment.verdict == verdict
    first = next(finding for finding in assessment.findings if finding.code != "one-eye")
    assert words in first.message
    assert "left eye, maximum erg" in first.message.lower()


@pytest.mark.parametrize(
    ("fields", "about"),
    [
        ({}, {"device": "Diagnosys Espion"}),
        ({}, {"device": None}),
        ({}, {"species": "rabbit"}),
        ({"flash_cd_s_m2": 10}, {}),
        ({"flash_td_s": 85}, {}),
        ({"electrode": "DTL fibre"}, {}),
        ({"electrode": "Contact lens with skin reference"}, {}),
        ({"electrode": "not skin"}, {}),
    ],
)
def test_a_range_applies_only_where_it_belongs(fields, about):
    assessment = assessed(changed(HEALTHY, **fields), **about)
    assert (assessment.verdict, codes(assessment)[0]) == ("inconclusive", "no-range")
    assert "needs-reference" in codes(assessment)
    assert (assessment.checks, assessment.hypotheses) == ([], [])
    assert "evoka ranges" in in_terms_of("terminal", assessment.findings[0])
    assert "evoka" not in assessment.findings[0].message


def test_a_trained_model_may_judge_a_trace_that_lacks_only_a_range():
    short = changed(HEALTHY, locator="short", samples_uv=HEALTHY.samples_uv[:60])
    coverage = assessed(HEALTHY, short, device=None).coverage
    reasons = {(c.place, c.reason in WANTS_MODEL) for c in coverage if c.required and c.outcome == "not-run"}
    assert reasons == {("trace", True), ("short", False)}


def test_age_and_flicker_rate_choose_the_range():
    def low(trace, age):
        return [check.low for check in assessed(trace, age=age).checks if check.measure.endswith("_uv")]

    assert (low(HEALTHY, 17.9), low(HEALTHY, 18)) == ([17.3, 48.11], [41.61, 89.68])
    assert [low(simulate_flicker(hz=hz), 40) for hz in (30, 60, 10)] == [[6.25], [3.15], []]


@pytest.mark.parametrize(
    "other",
    [
        simulate_pattern(),
        changed(HEALTHY, locator="short", samples_uv=HEALTHY.samples_uv[:60]),
        changed(HEALTHY, locator="unknown", protocol="other"),
        changed(FLAT, protocol="scotopic", flash_cd_s_m2=0.001),
    ],
)
def test_a_trace_that_was_not_assessed_never_hides_in_a_normal(other):
    assessment = assessed(HEALTHY, other)
    assert assessment.verdict == "inconclusive"
    assert other.locator in assessment.findings[0].message
    assert "within-ranges" in codes(assessment)


def test_times_from_the_trace_s_start_meet_no_range_but_the_device_s_do():
    trace = simulate_ep1000()
    assessment = assessed(trace)
    assert [check.measure for check in assessment.checks] == ["a_amplitude_uv", "b_amplitude_uv", "a_to_b_ms"]
    assert (assessment.verdict, codes(assessment)[:2]) == ("normal", ["within-ranges", "timing-not-assessed"])
    listed = assessed(changed(trace, device_markers=[DeviceMarker(name="b", time_ms=70)]))
    outside = [check.measure for check in listed.checks if check.position != "within"]
    assert (listed.verdict, outside) == ("borderline", ["device_b_time_ms"])


def test_a_listed_amplitude_cannot_make_a_small_trace_normal():
    listed = [DeviceMarker(name="a", amplitude_uv=40), DeviceMarker(name="b", amplitude_uv=70)]
    assert assessed(changed(simulate_flash(6, 18, 10, 44), device_markers=listed)).verdict == "abnormal"


@pytest.mark.parametrize(
    ("b_uv", "verdict", "code"),
    [
        (90, "abnormal", "electronegative"),
        (110, "borderline", "low-b-a-ratio"),
        (130, "inconclusive", "no-range"),
    ],
)
def test_the_b_a_ratio_is_judged_on_any_device(b_uv, verdict, code):
    assessment = assessed(simulate_flash(100, 15, b_uv, 45), device=None, age=None)
    assert (assessment.verdict, codes(assessment)[0]) == (verdict, code)


def test_no_response_is_abnormal_on_any_device_unless_another_run_has_one():
    assert codes(assessed(FLAT, device=None))[0] == "no-response"
    assert assessed(changed(FLAT, eye="left"), changed(HEALTHY, eye="right")).verdict == "abnormal"
    assert assessed(changed(FLAT, eye="left"), changed(HEALTHY, eye="left")).verdict == "inconclusive"


def test_unequal_eyes_spoil_a_normal_verdict():
    right, left = (
        changed(simulate_flash(20, 18, b_uv, 44, locator=eye), eye=eye)
        for eye, b_uv in (("right", 87), ("left", 49))
    )
    assessment = assessed(right, left)
    assert assessment.verdict == "borderline"
    assert assessment.findings[0].message.startswith("The left eye's b-wave amplitude is 44% smaller")


def test_the_demo_examination_points_to_the_left_inner_retina():
    assessment = assessed(*simulate_examination())
    assert (assessment.verdict, codes(assessment)[0]) == ("abnormal", "electronegative")
    assert {check.locator for check in assessment.checks if check.position != "within"} == {
        "Left maximum 2.0"
    }


@pytest.mark.parametrize(
    ("a_uv", "b_uv", "suggestion"),
    [
        (40, 70, "no sign of disease"),
        (12, 70, "possible cone dystrophy"),
        (25, 40, "possible rod dystrophy"),
        (12, 40, "possible cone-rod dystrophy"),
        (40, 120, "examine further"),
    ],
)
def test_the_classic_rule_follows_its_source(a_uv, b_uv, suggestion):
    classic, _ = assessed(simulate_flash(a_uv, 18, b_uv, 44)).hypotheses
    assert (classic.rule, classic.suggestion) == ("ep1000-classic-rule", suggestion)
    assert "sensitivity" in classic.performance


@pytest.mark.parametrize(
    ("key_in_range", "like_patients", "suggestion"),
    [
        (True, "123", "no sign of disease"),
        (False, "3", "possible cone dystrophy"),
        (False, "2", "possible rod dystrophy"),
        (False, "12", "possible cone-rod dystrophy"),
        (False, "", "unlike the reference patients"),
    ],
)
def test_the_staged_rule_takes_its_three_steps_and_never_sets_the_verdict(
    key_in_range, like_patients, suggestion
):
    def limits(measure, holds):
        return {"age_group": "child", "measure": measure, "low": 0, "centre": 0, "high": 99 * holds, "n": 10}

    (model,) = (model for model in builtin_models() if model.kind == "staged-rule")
    parameters = model.parameters | {
        "healthy": [limits("1.median", key_in_range)],
        "patients": [limits(f"{number}.low90_hz", number in like_patients) for number in "1234"]
        + [limits(f"{number}.median", True) for number in "1234"]
        + [limits("1.peak", "1" in like_patients)],
    }
    assessment = assessed(HEALTHY, models=[model.model_copy(update={"parameters": parameters})])
    assert (assessment.verdict, assessment.hypotheses[1].suggestion) == ("normal", suggestion)


@pytest.mark.parametrize("name", ["ep1000-ranges", "ep1000-classic-rule", "ep1000-staged-rule"])
def test_a_built_in_card_states_what_is_measured_on_the_public_labels(data, name):
    (model,) = (model for model in builtin_models() if model.name == name)
    assert model.card["evaluation"] == erg.rule_evaluation(data, name)


def test_the_adult_with_a_tiny_b_wave_is_abnormal(data):
    verdicts = {row["locator"]: assessment.verdict for row, assessment in erg.labelled_assessments(data)}
    assert verdicts["Maximum 2.0 ERG Response!CI"] == "abnormal"


def test_the_night_blind_patient_s_ratio_is_flagged_and_the_control_s_is_not(data):
    control, patient = erg.studies(data / "erg/csnb1/waveforms.xls")
    for study, ratio, flagged in ((control, 1.7, False), (patient, 1.0, True)):
        (bright,) = (trace for trace in study.measurements.traces if trace.protocol == "maximum")
        assert bright.b_a_ratio == pytest.approx(ratio, abs=0.1)
        assert bool({"electronegative", "low-b-a-ratio"} & set(codes(study.assessment))) == flagged


def test_no_rabbit_is_judged_by_human_ranges(data):
    rabbits = [study.assessment for study in erg.studies(data / "erg/espion")]
    assert [(rabbit.verdict, rabbit.checks, rabbit.hypotheses) for rabbit in rabbits] == [
        ("inconclusive", [], [])
    ] * 10
