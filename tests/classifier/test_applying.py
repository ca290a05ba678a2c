from dataclasses import replace

import numpy as np
import pytest

from evoka_classifier.applying import with_prediction
from evoka_classifier.erg.plan import WANTS_MODEL
from evoka_classifier.methods import Neighbours
from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Patient, Recording, Source
from evoka_common.contracts.stages import Scope
from tests.support.stages import study_of
from tests.support.training import NAMES, SCOPE, good_model, sample_of, simulate_rows, trained

ILL, WELL = sample_of(5 * np.eye(12)[0], locator="right"), sample_of(5 * np.eye(12)[1], locator="left")
NO_RANGE = Assessment(verdict="inconclusive", findings=[Notice(code=min(WANTS_MODEL), message="No range.")])


def assessed(samples, ruled=NO_RANGE, models=None, analysis="erg", age=None, **options):
    recording = Recording(analysis=analysis, source=Source(format="table"), patient=Patient(age_years=age))
    return with_prediction(ruled, study_of(recording, **options), samples, models or [good_model()])


@pytest.mark.parametrize(("sample", "label"), [(ILL, "abnormal"), (WELL, "normal")])
def test_a_validated_model_settles_a_verdict_that_only_wanted_a_model(sample, label):
    result = assessed([sample])
    assert (result.verdict, result.prediction.label, result.prediction.validated) == (label, label, True)
    assert result.prediction.probability > 0.8 and result.prediction.reasons
    assert result.models == [good_model().ref]
    assert [finding.code for finding in result.findings] == ["model-verdict"]


@pytest.mark.parametrize(
    ("verdict", "urgent", "sample", "expected"),
    [
        ("abnormal", True, WELL, "abnormal"),
        ("abnormal", False, WELL, "abnormal"),
        ("borderline", False, WELL, "borderline"),
        ("inconclusive", False, WELL, "inconclusive"),
        ("inconclusive", False, ILL, "inconclusive"),
        ("normal", False, ILL, "abnormal"),
    ],
)
def test_a_prediction_never_makes_a_verdict_milder(verdict, urgent, sample, expected):
    result = assessed([sample], Assessment(verdict=verdict, urgent=urgent))
    assert (result.verdict, result.urgent) == (expected, urgent)


def test_a_model_that_is_not_validated_predicts_and_sets_no_verdict():
    result = assessed([ILL], models=[trained(simulate_rows(), [Neighbours])])
    assert result.verdict == "inconclusive" and result.prediction.validated is False
    assert "not validated" in result.findings[-1].message
    distances = [neighbour.distance for neighbour in result.prediction.neighbours]
    assert len(distances) >= 5 and distances == sorted(distances)


def test_labels_that_say_nothing_of_health_set_no_verdict():
    result = assessed([ILL], models=[trained(simulate_rows(5, labels=("flicker", "rest")), [Neighbours])])
    assert (result.verdict, result.prediction.label) == ("inconclusive", "flicker")


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        ([WELL, WELL, ILL], "do not all get that answer"),
        ([WELL, WELL.model_copy(update={"scope": Scope(protocol="flicker")})], "only 1 of the 2 traces"),
        ([sample_of(np.r_[WELL.values[:11], np.nan])], "more features are missing"),
        ([sample_of(np.r_[0, 500, np.full(10, 10)])], "unlike those of every label"),
    ],
)
def test_a_normal_answer_does_not_count_beyond_what_was_evaluated(samples, reason):
    result = assessed(samples)
    assert (result.verdict, result.prediction.label) == ("inconclusive", "normal")
    assert reason in result.findings[-1].message


def test_a_model_of_children_sets_no_verdict_for_an_adult():
    model = trained([replace(row, age_years=10.0) for row in simulate_rows(effect=5)], [Neighbours])
    assert assessed([WELL], models=[model], age=11).verdict == "normal"
    assert (
        "ages 10 to 10, and this patient is 50"
        in assessed([WELL], models=[model], age=50).findings[-1].message
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"scope": Scope(device="Simulator", protocol="photopic")}, "protocol pattern, and this is photopic"),
        ({"scope": Scope(device="Espion", protocol="pattern")}, "device Simulator, and this is Espion"),
        ({"scope": Scope(protocol="pattern")}, "device Simulator, and this is (not named)"),
        ({"scope": SCOPE.model_copy(update={"stimulus_hz": 12})}, "and this is 12 Hz"),
        ({"names": NAMES[:-1], "values": np.zeros(11)}, "lacks features that it was trained on (f11)"),
        ({"names": [*NAMES, "new"], "values": np.zeros(13)}, "not trained on (new)"),
        ({"values": np.r_[np.zeros(6), np.full(6, np.nan)]}, "6 of its 12 features could not be measured"),
    ],
)
def test_a_model_abstains_outside_what_it_was_trained_on(changes, reason):
    result = assessed([ILL.model_copy(update=changes)])
    assert (result.verdict, result.prediction, result.models) == ("inconclusive", None, [])
    assert result.findings[-1].code == "model-abstained" and reason in result.findings[-1].message


def test_features_are_matched_by_name_and_not_by_position():
    backwards = ILL.model_copy(update={"names": NAMES[::-1], "values": ILL.values[::-1]})
    assert assessed([backwards]).prediction == assessed([ILL]).prediction


def test_a_model_of_another_analysis_is_silent_unless_it_was_asked_for():
    assert assessed([ILL], analysis="ssvep") == NO_RANGE
    assert "for the analysis erg" in assessed([ILL], analysis="ssvep", model="simulated").findings[-1].message


def test_the_first_model_that_fits_answers_but_none_stands_in_for_one_that_was_asked_for():
    scope = {**good_model().parameters["scope"], "protocol": "flicker"}
    changes = {"name": "flicker", "parameters": {**good_model().parameters, "scope": scope}}
    models = [good_model().model_copy(update=changes), good_model()]
    assert assessed([ILL], models=models).prediction.model == "simulated:1"
    assert assessed([ILL], models=models, model="flicker:1").prediction is None
