import re

import numpy as np
import pytest

from evoka.simulate.ssvep import simulate_ssvep
from evoka.training import train_from_labels
from evoka_classifier.methods.base import TrainingSet
from evoka_classifier.ssvep.distance import CycleNeighbours, similarity
from evoka_common.contracts.options import Options
from evoka_common.contracts.ssvep import KEPT_COEFFICIENTS
from tests.support.rhythms import (
    accuracy_by_feature_set,
    codes,
    covariance_groups,
    features_of,
    flicker,
    train_on,
)
from tests.support.stages import analyse, pdf_text


@pytest.fixture(scope="module")
def model():
    return train_on(covariance_groups())


def test_similarity_is_one_against_itself_whatever_the_signs_and_zero_for_other_directions():
    vectors = features_of(flicker(simulate_ssvep(), 10)).eigenvectors[None]
    signs = np.random.default_rng(0).choice([-1, 1], (1, 12, 1))
    others = np.concatenate([vectors[:, :12], signs * vectors[:, :12], vectors[:, 6:18], vectors[:, 12:24]])
    assert similarity(vectors[:, :12], others)[0] == pytest.approx([1, 1, 0.5, 0], abs=1e-12)


def test_the_distance_is_the_published_formula_with_scaled_terms():
    found = [features_of(recording) for _, recording in covariance_groups(3)]
    x = np.array([each.samples[0].values for each in found])
    data = TrainingSet(x, np.arange(6) % 2, np.ones(6), found[0].samples[0].names, 2)
    fitted = CycleNeighbours.fit(data, {"w1": 0.3, "k": 3})
    r, m = fitted.r, fitted.m
    expected = 0.3 * (1 - np.linalg.norm(found[0].eigenvectors[:m] @ found[1].eigenvectors[:m].T) ** 2 / m)
    for first in (0, KEPT_COEFFICIENTS):
        apart = np.linalg.norm(x[:, None, first : first + r] - x[:, first : first + r], axis=-1)
        expected += 0.35 * apart[0, 1] / apart.mean()
    assert fitted.distances(x[:1])[0, :2] == pytest.approx([0, expected], abs=1e-5)
    each_setting = [CycleNeighbours.fit(data, setting).shares(x) for setting in CycleNeighbours.settings]
    assert CycleNeighbours.trial(data, x) == pytest.approx(np.array(each_setting))


def test_the_full_distance_wins_where_groups_differ_only_in_cross_channel_covariance(model):
    scores = accuracy_by_feature_set(model)
    assert scores["full distance"] > 0.9
    assert scores["mean features"] < 0.7


@pytest.mark.parametrize(("correlation", "label"), [(0.85, "normal"), (0.1, "abnormal")])
def test_a_validated_model_gives_the_verdict_at_another_rate_and_shows_its_neighbours(
    model, correlation, label
):
    recording = flicker(simulate_ssvep(12.1, (10, 9), 12, 500, correlation=correlation, seed=99), 12, 500)
    result, report = analyse(recording, [model], pdf=True)
    assert result.assessment.verdict == result.assessment.prediction.label == label
    nearest = result.assessment.prediction.neighbours[0]
    assert f"Rank Distance Label 1 {nearest.distance:.3f} {label}" in pdf_text(report.pdf)


def test_no_response_stays_inconclusive_whatever_the_model_says(model):
    result, _ = analyse(flicker(simulate_ssvep(12, (0, 0), 12, correlation=0.85), 12), [model])
    assert result.assessment.verdict == "inconclusive"


def test_a_model_does_not_answer_for_another_frequency(model):
    result, _ = analyse(flicker(simulate_ssvep(8), 8), [model])
    assert (result.assessment.verdict, result.assessment.prediction) == ("inconclusive", None)


def test_a_response_without_a_model_is_described_and_not_called_normal():
    result, report = analyse(flicker(simulate_ssvep(12.2, (12, 10)), 12), pdf=True)
    assert result.assessment.verdict == "inconclusive"
    assert codes(result.assessment.findings) == {"response", "no-model", "not-assessed"}
    text = pdf_text(report.pdf)
    for words in (
        "at 12.20 Hz",
        "O2: mean cycle",
        "Period search",
        "Leading eigenvectors",
    ):
        assert words in text


@pytest.mark.parametrize(("sizes", "smaller", "larger"), [((12, 4), "O2", "O1"), ((4, 12), "O1", "O2")])
def test_a_one_sided_response_names_its_smaller_side_and_no_model_lifts_it(model, sizes, smaller, larger):
    recording = flicker(simulate_ssvep(12, sizes, 12, correlation=0.85), 12)
    assessment = analyse(recording, [model])[0].assessment
    assert (assessment.verdict, assessment.findings[0].code) == ("borderline", "asymmetry")
    assert re.match(
        f"The response at {smaller} is .* smaller than at {larger}", assessment.findings[0].message
    )


@pytest.mark.parametrize("seed", range(8))
def test_losing_information_never_makes_a_study_normal(model, seed):
    sizes, correlation = [((10, 9), 0.1), ((13, 4), 0.85), ((4, 13), 0.85), ((0, 0), 0.85)][seed % 4]
    whole = flicker(simulate_ssvep(12, sizes, 12, correlation=correlation, seed=100 + seed), 12)
    left, right = whole.channels
    losses = {
        "nothing": whole.channels,
        "the unit": [channel.model_copy(update={"unit": None}) for channel in whole.channels],
        "the left side": [right],
        "the right side": [left],
        "the common reference": [left.model_copy(update={"reference": "Cz"}), right],
    }
    for lost, channels in losses.items():
        recording, names = whole.model_copy(update={"channels": channels}), [c.name for c in channels]
        for models in ([model], []):
            assert analyse(recording, models, channels=names)[0].assessment.verdict != "normal", lost


def test_the_card_of_real_trials_compares_the_full_distance_with_the_mean_features(data):
    options = Options(analysis="ssvep", stimulus_hz=13)
    trained = train_from_labels(data / "ssvep/exoskeleton/labels.csv", options, "trials", "13hz")
    assert trained.card["evaluation"]["patients"] == 9
    scores = accuracy_by_feature_set(trained)
    assert set(scores) == {"full distance", "mean features"}
    assert min(scores.values()) > 0.55
