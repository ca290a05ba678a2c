"""Models trained on simulated people, and applied through all the stages."""

import numpy as np
import pytest

from evoka.simulate.eeg_waves import simulate_head
from evoka.simulate.erg import simulate_flash
from evoka_classifier.training.trainer import train
from evoka_common.contracts.recording import Event
from evoka_common.contracts.training import Row, TrainingRequest
from evoka_common.samples import samples_of
from evoka_dsp import process
from evoka_features import measure
from tests.support.erg import changed, examination
from tests.support.stages import analyse, builtin_models, study_of
from tests.support.waves import eeg

# Both lie within the built-in ranges, so that only the model tells them apart.
HEALTHY_B_UV, ILL_B_UV = 84, 66
HEALTHY_HZ, ILL_HZ = 10.5, 8.8


def trained_on(labelled):
    rows = []
    for number, (label, recording) in enumerate(labelled):
        study = study_of(recording)
        features = measure(study, recording, process(study, recording, builtin_models()), builtin_models())
        [sample] = samples_of(study.changed(measurements=features.measurements), features.samples)
        rows.append(Row(f"p{number}", label, sample, recording.patient.age_years))
    return train(rows, TrainingRequest(name="ours", analysis=recording.analysis))


def flash(b_uv, eye="right", seed=99, **fields):
    trace = simulate_flash(42, 18, b_uv, 42, noise_uv=0.3, seed=seed, locator=eye)
    return changed(trace, **{"eye": eye, "electrode": "skin", "flash_cd_s_m2": 2.0} | fields)


def answers(assessment):
    return {answer.place: answer.outcome for answer in assessment.coverage if answer.check == "model"}


@pytest.fixture(scope="module")
def retina():
    spread = np.random.default_rng(0).normal(0, 2, 24)
    people = enumerate([("control", HEALTHY_B_UV), ("ill", ILL_B_UV)] * 12)
    return trained_on([(label, examination(flash(b_uv + spread[n], seed=n))) for n, (label, b_uv) in people])


@pytest.fixture(scope="module")
def brain():
    spread = np.random.default_rng(0).normal(0, 0.15, 20)
    people = enumerate([("healthy", HEALTHY_HZ), ("ill", ILL_HZ)] * 10)
    return trained_on(
        [(label, eeg(simulate_head(36, rhythm_hz=hz + spread[n], seed=n))) for n, (label, hz) in people]
    )


@pytest.mark.parametrize(("bad", "good"), [("left", "right"), ("right", "left")])
def test_one_bad_eye_makes_the_study_abnormal(retina, bad, good):
    study = examination(flash(ILL_B_UV, bad), flash(HEALTHY_B_UV, good))
    assert analyse(study)[0].assessment.verdict == "normal"
    assessment = analyse(study, [retina])[0].assessment
    assert (assessment.verdict, answers(assessment)) == ("abnormal", {bad: "failed", good: "passed"})
    assert f"{bad} eye" in assessment.findings[0].message


@pytest.mark.parametrize(
    ("species", "fields", "named"),
    [
        ("rabbit", {}, "rabbit"),
        (None, {"electrode": "contact lens"}, "lens"),
        (None, {"flash_cd_s_m2": 10.0}, "flash"),
        (None, {"time_origin": "trace-start", "start_ms": 0.0}, "time"),
    ],
)
def test_a_model_does_not_judge_an_erg_recorded_in_another_way(retina, species, fields, named):
    assessment = analyse(examination(flash(ILL_B_UV, **fields), species=species), [retina])[0].assessment
    [abstained] = [finding for finding in assessment.findings if finding.code == "model-abstained"]
    assert named in abstained.message
    assert (assessment.prediction, assessment.verdict) == (None, "inconclusive")


def test_a_model_that_does_not_record_its_conditions_says_so_and_doubts_shifted_times(retina):
    scope = {key: value for key, value in retina.parameters["scope"].items() if key != "conditions"}
    older = retina.model_copy(update={"parameters": retina.parameters | {"scope": scope}})
    marked = analyse(examination(flash(HEALTHY_B_UV)), [older])[0].assessment
    assert answers(marked) == {"right": "passed"}
    assert "model-conditions-unknown" in [finding.code for finding in marked.findings]
    unmarked = examination(flash(HEALTHY_B_UV, time_origin="trace-start", start_ms=0.0))
    assert answers(analyse(unmarked, [older])[0].assessment) == {"right": "not-run"}


def test_a_model_judges_a_waking_adult(brain):
    for hz, verdict in ((HEALTHY_HZ, "normal"), (ILL_HZ, "abnormal")):
        recording = eeg(simulate_head(36, rhythm_hz=hz, seed=99))
        assessment = analyse(recording, [brain])[0].assessment
        assert (assessment.verdict, assessment.prediction.validated) == (verdict, True)


def test_a_model_does_not_override_sleep_age_or_asymmetry(brain):
    head = simulate_head(36, rhythm_hz=HEALTHY_HZ, seed=99)
    asleep = eeg(head).model_copy(update={"events": [Event(start_s=0, duration_s=36, text="Sleep stage 2")]})
    lopsided = eeg(head | {name: head[name] / 4 for name in ("O1", "P3", "T5")})
    for recording in (asleep, eeg(head, age=0.5), lopsided):
        alone, with_model = (analyse(recording, models)[0].assessment for models in ([], [brain]))
        assert with_model.prediction.label == "healthy"
        assert with_model.verdict == alone.verdict != "normal"
