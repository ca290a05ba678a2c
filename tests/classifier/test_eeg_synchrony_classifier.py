import numpy as np
import pytest

from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka.training import train_from_labels
from evoka_common.contracts.eeg_synchrony import BANDS_HZ
from evoka_common.contracts.options import Options
from tests.support.rhythms import accuracy_by_feature_set, codes, resting, train_on
from tests.support.stages import analyse, pdf_text


@pytest.fixture(scope="module")
def model():
    groups = enumerate([("normal", 5), ("abnormal", 2)] * 12)
    return train_on([(label, resting(simulate_synchrony(reach, 20, seed=n))) for n, (label, reach) in groups])


def test_without_a_model_the_values_are_neither_normal_nor_abnormal():
    result, report = analyse(resting(simulate_synchrony()), pdf=True)
    assert (result.assessment.verdict, codes(result.assessment.findings)) == (
        "inconclusive",
        {"synchrony", "no-model", "not-assessed"},
    )
    text = pdf_text(report.pdf)
    assert f"F3-F4 {result.measurements.pairs['delta']['F3-F4']:.2f}" in text
    assert all(f"{band.capitalize()}: strongest pairs" in text for band in BANDS_HZ)
    assert "normal group" not in text


def test_a_validated_model_gives_the_verdict_and_its_normal_group_is_shown(model):
    result, report = analyse(resting(simulate_synchrony(2, seed=99)), [model], pdf=True)
    assert result.assessment.verdict == "abnormal"
    text = pdf_text(report.pdf)
    assert "the 12 people labelled normal in simulated" in text
    assert text.count("▼") > 20


def test_bridged_electrodes_keep_a_model_from_giving_a_verdict(model):
    channels = simulate_synchrony(5, seed=99)
    result, _ = analyse(resting(channels | {"O2": channels["O1"]}), [model])
    assert result.assessment.verdict == "inconclusive"
    assert "same signal: O1-O2." in result.assessment.findings[0].message


@pytest.mark.parametrize(("lost", "side"), [(("T5", "O1"), "left"), (("T6", "O2"), "right")])
def test_a_region_without_its_electrodes_is_not_passed(model, lost, side):
    channels = simulate_synchrony(5, 20, seed=99)
    assert analyse(resting(channels), [model])[0].assessment.verdict == "normal"
    flat = {name: np.zeros_like(channels[name]) for name in lost}
    assessment = analyse(resting(channels | flat), [model])[0].assessment
    unseen = [a.place for a in assessment.coverage if a.check == "electrodes" and a.outcome == "not-run"]
    assert (assessment.verdict, unseen) == ("inconclusive", [f"{side}-occipital"])
    assert f"regional synchrony ({side} occipital)" in assessment.findings[-1].message


@pytest.mark.parametrize("seed", range(6))
def test_losing_information_never_makes_a_study_normal(model, seed):
    random, whole = np.random.default_rng(seed), simulate_synchrony(2, 20, seed=100 + seed)
    lost = random.choice(list(whole), 1 + seed, replace=False)
    for channels in (
        whole,
        {name: samples for name, samples in whole.items() if name not in lost},
        {name: samples * (name not in lost) for name, samples in whole.items()},
        {f"{name}-{lost[0]}": samples - whole[lost[0]] for name, samples in whole.items()},
        {name: samples[: 15 * 128] for name, samples in whole.items()},
    ):
        for models in ([model], []):
            assert analyse(resting(channels), models)[0].assessment.verdict != "normal"


def test_a_model_does_not_answer_for_another_reference(model):
    channels = {f"{name}-A1": samples for name, samples in simulate_synchrony(5).items()}
    assert analyse(resting(channels), [model])[0].assessment.prediction is None


@pytest.mark.slow
def test_the_adolescents_card_gives_every_band_and_is_not_validated_for_its_confound(data):
    trained = train_from_labels(
        data / "eeg/adolescents/labels.csv", Options(analysis="eeg-synchrony"), "teens"
    )
    assert set(accuracy_by_feature_set(trained)) == {*BANDS_HZ, "all bands and relative power"}
    assert trained.card["evaluation"]["balanced_accuracy"] >= 0.76
    assert [each["name"][:11] for each in trained.card["confounds"] if each["rivals"]] == ["power above"]
    assert not trained.card["validated"]
