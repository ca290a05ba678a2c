import copy

import numpy as np
import pytest

from evoka.simulate.eeg_waves import LEFT_TEMPORAL, discharge, pink_noise, seizure, simulate_head
from evoka.training import train_from_labels
from evoka_classifier import builtin_models
from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Event
from evoka_common.errors import InputError
from tests.support.rhythms import codes
from tests.support.stages import analyse
from tests.support.waves import eeg, head_with

SPIKE = discharge(256, 50, -130)


def assessed(recording, models=()):
    return analyse(recording, models)[0].assessment


def each_channel(change, names=None):
    head = simulate_head(40)
    return {
        name: change(samples) if names is None or name in names else samples for name, samples in head.items()
    }


def site_ranges(**background):
    model = next(each for each in builtin_models() if each.name == "eeg-waves-ranges")
    parameters = copy.deepcopy(model.parameters)
    parameters["background"] |= background
    return model.model_copy(update={"name": "site", "parameters": parameters})


def test_a_waking_adult_is_normal_and_with_no_age_is_warned_of():
    study, _ = analyse(eeg(simulate_head(40), age=None))
    assert (study.assessment.verdict, study.assessment.urgent) == ("normal", False)
    assert codes(study.warnings) == {"age-assumed"}
    assert {check.position for check in study.assessment.checks} == {"within"}
    assert "alpha at 10.0 Hz" in study.assessment.findings[0].message


@pytest.mark.parametrize(
    ("head", "verdict", "code"),
    [
        ({"rhythm_uv": 125}, "normal", "high-alpha"),
        ({"rhythm_hz": 20, "rhythm_uv": 70}, "borderline", "high-beta"),
        ({"rhythm_hz": 5.5, "rhythm_uv": 60}, "abnormal", "slowing"),
        ({"rhythm_hz": 2, "rhythm_uv": 150}, "abnormal", "slowing"),
        ({"rhythm_hz": 6.5, "rhythm_uv": 18, "noise_uv": 2}, "borderline", "slow-rhythm"),
        ({"rhythm_uv": 0}, "borderline", "no-alpha-rhythm"),
        ({"rhythm_uv": 7, "noise_uv": 1.2}, "borderline", "low-voltage"),
    ],
)
def test_a_background_outside_its_range_is_named(head, verdict, code):
    assessment = assessed(eeg(simulate_head(40, **head)))
    assert (assessment.verdict, code in codes(assessment.findings)) == (verdict, True)


@pytest.mark.parametrize(("names", "verdict"), [(["T3"], "borderline"), (["T3", "F7"], "abnormal")])
def test_slowing_under_a_normal_alpha_rhythm_is_abnormal_in_more_than_one_channel(names, verdict):
    delta = 45 * np.sin(2 * np.pi * 2.2 * np.arange(40 * 256) / 256)
    assert assessed(eeg(each_channel(lambda samples: samples + delta, names))).verdict == verdict


def test_one_side_far_smaller_than_the_other_is_borderline():
    assessment = assessed(eeg(each_channel(lambda samples: 0.3 * samples, ["O1", "P3"])))
    assert (assessment.verdict, assessment.findings[0].code) == ("borderline", "asymmetry")


@pytest.mark.parametrize(
    ("recording", "code"),
    [
        (lambda: eeg(simulate_head(15)), "too-short"),
        (lambda: eeg({"O1": np.array([1.0])}), "too-short"),
        (
            lambda: eeg(
                each_channel(lambda samples: np.where(np.arange(len(samples)) < 2560, samples, np.nan))
            ),
            "too-short",
        ),
        (lambda: eeg(each_channel(lambda samples: samples * np.nan)), "too-short"),
        (lambda: eeg(each_channel(np.zeros_like)), "too-much-artefact"),
        (lambda: eeg(each_channel(np.zeros_like, ["O1", "P3", "C3", "T3", "T5", "F3"])), "too-much-artefact"),
        (
            lambda: eeg(each_channel(lambda samples: np.random.default_rng(0).normal(0, 20, len(samples)))),
            "too-much-artefact",
        ),
        (lambda: eeg({"O1": simulate_head(40)["O1"]}), "too-few-electrodes"),
        (
            lambda: eeg({f"E{n}": samples for n, samples in enumerate(simulate_head(40).values())}),
            "too-few-electrodes",
        ),
        (lambda: eeg(dict(list(simulate_head(40).items())[7:])), "too-few-electrodes"),
        (lambda: eeg(simulate_head(40), unit=None), "no-amplitude"),
        (lambda: eeg(each_channel(lambda samples: samples * 1e3)), "no-amplitude"),
        (lambda: eeg(each_channel(lambda samples: samples * 1e-6)), "no-amplitude"),
        (lambda: eeg(simulate_head(40, 64), rate_hz=64), "low-rate"),
        (lambda: eeg(simulate_head(40), age=0.5), "no-range"),
        (
            lambda: eeg(simulate_head(40)).model_copy(
                update={"events": [Event(start_s=3, text="Sleep stage 2")]}
            ),
            "sleep-marked",
        ),
    ],
)
def test_a_recording_that_falls_short_is_inconclusive_and_says_why(recording, code):
    assessment = assessed(recording())
    assert (assessment.verdict, assessment.findings[0].code) == ("inconclusive", code)


@pytest.mark.parametrize("rhythm_hz", [10, 5])
def test_a_scan_of_unknown_speed_is_neither_normal_nor_slow(rhythm_hz):
    warnings = [Notice(code="speed-assumed", message="30 mm/s is assumed.")]
    assessment = assessed(
        eeg(simulate_head(40, rhythm_hz=rhythm_hz)).model_copy(update={"warnings": warnings})
    )
    assert (assessment.verdict, assessment.findings[0].code) == ("inconclusive", "speed-assumed")


def test_only_a_sound_recording_of_a_child_is_left_to_a_trained_model():
    assert "no-range" not in codes(assessed(eeg(simulate_head(15), age=0.5)).findings)


def test_an_infants_slow_background_is_measured_and_not_graded():
    study, _ = analyse(eeg(simulate_head(40, rhythm_hz=5.5, rhythm_uv=90), age=0.9))
    assert (study.assessment.verdict, study.assessment.checks) == ("inconclusive", [])
    assert study.measurements.dominant_rhythm.band == "theta"


@pytest.mark.parametrize("age", [6, 30])
@pytest.mark.parametrize(
    ("insertions", "verdict", "urgent"),
    [
        ([(10, SPIKE, LEFT_TEMPORAL)], "borderline", False),
        ([(10, SPIKE, LEFT_TEMPORAL), (25, SPIKE, {"F4": 1, "F8": 0.6})], "borderline", False),
        ([(10, SPIKE, LEFT_TEMPORAL), (25, SPIKE, LEFT_TEMPORAL)], "abnormal", False),
        ([(15, seizure(256, 15), LEFT_TEMPORAL)], "abnormal", True),
    ],
    ids=["one", "scattered", "a focus", "seizure"],
)
def test_transients_give_a_verdict_at_any_age(age, insertions, verdict, urgent):
    assessment = assessed(eeg(head_with(*insertions), age=age))
    assert (assessment.verdict, assessment.urgent) == (verdict, urgent)


def test_a_few_seconds_of_an_unnamed_spiky_channel_are_not_called_epileptiform():
    samples = head_with(*((at_s, SPIKE, {"T3": 1}) for at_s in (2, 4, 6, 8)))["T3"][:2560]
    assert [assessed(eeg({name: samples})).verdict for name in ("T3", "row 1")] == ["abnormal", "borderline"]


def test_a_sites_own_ranges_apply_to_the_ages_that_they_cover():
    children = site_ranges(
        from_years=8, to_years=18, alpha_amplitude_uv={"normal": 100, "borderline": 200, "source": "ours"}
    )
    head = simulate_head(40, rhythm_uv=125)
    child, adult = (assessed(eeg(head, age=age), [children]) for age in (10, 30))
    assert (child.verdict, child.models[0].name) == ("borderline", "site")
    assert (adult.verdict, adult.models[0].name) == ("normal", "eeg-waves-ranges")


def test_a_misspelt_range_is_refused_by_name():
    with pytest.raises(InputError, match=r"site is wrong at background\.run_wave"):
        assessed(eeg({"O1": pink_noise(512, 256, 5, np.random.default_rng(0))}), [site_ranges(run_wave=3)])


@pytest.mark.slow
def test_a_model_on_bonns_wave_statistics_tells_its_three_classes_apart(data):
    model = train_from_labels(
        data / "eeg/bonn/labels.csv", Options(analysis="eeg-waves", rate=173.61), "bonn"
    )
    assert model.card["evaluation"]["balanced_accuracy"] >= 0.95
    assert model.card["evaluation"]["recordings"] == 500
