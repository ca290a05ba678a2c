import numpy as np
import pytest

import evoka
from evoka.simulate.erg import simulate_noise
from evoka_common.errors import InputError
from tests.support import flicker_trials
from tests.support.rhythms import codes, features_of, flicker, signals_of
from tests.support.stages import analyse

BACK = {"O1": 1.0, "O2": 0.9, "Oz": 1.6, "PO3": 0.5, "PO4": 0.4, "POz": 0.9, "PO7": 0.1, "PO8": 0.0}
FRONT = ("F3", "F4", "Fz", "C3", "C4", "Cz")


def hidden_response(size_uv=1.0, gains=BACK, seconds=6, hz=15.3, seed=0):
    """Channels that share a background far larger than their response, as neighbouring electrodes do."""
    count = seconds * 256
    phase = 2 * np.pi * hz * np.arange(count) / 256
    shared = simulate_noise((1, count), 40, True, seed=seed)[0]
    own = np.random.default_rng([seed, 1]).normal(0, 1.5, (len(gains), count))
    wave = size_uv * (np.sin(phase) + 0.5 * np.sin(2 * phase))
    return {
        name: shared + noise + gain * wave for (name, gain), noise in zip(gains.items(), own, strict=True)
    }


def pair_of(channels):
    return {name: channels[name] for name in ("O1", "O2")}


def test_a_response_that_o1_and_o2_hide_is_found_on_all_channels_and_the_sides_are_not_compared():
    assert not signals_of(flicker(pair_of(hidden_response()), 15)).detected
    result, report = analyse(flicker(hidden_response(), 15), pdf=True)
    found = result.measurements
    assert found.response_hz == pytest.approx(15.3, abs=0.03)
    assert (found.detection_channels, found.measurable, found.asymmetry) == (list(BACK), False, None)
    outcomes = {check.check: check.outcome for check in result.assessment.coverage}
    assert (outcomes["response"], outcomes["symmetry"]) == ("passed", "not-run")
    assert "PO7" in next(each.message for each in result.assessment.findings if each.code == "response")
    assert report.pdf


@pytest.mark.parametrize("size_uv", [0, 1, 20])
def test_a_model_s_features_do_not_depend_on_the_other_channels(size_uv):
    channels = hidden_response(size_uv)
    (alone,), (among,) = (features_of(flicker(each, 15)).samples for each in (pair_of(channels), channels))
    assert np.array_equal(alone.values, among.values)
    assert (alone.scope, alone.fingerprint) == (among.scope, among.fingerprint)


def spiky(values):
    return values + 5000 * (np.arange(len(values)) % 400 == 0)


CHANGES = {
    "a copy": (lambda c: c | {"Iz": c["Oz"]}, set()),
    "an average reference": (
        lambda c: {n: x - np.mean(list(c.values()), axis=0) for n, x in c.items()},
        None,
    ),
    "a flat channel": (lambda c: c | {"PO3": 0 * c["PO3"]}, {"PO3"}),
    "an empty channel": (lambda c: c | {"PO3": np.nan * c["PO3"]}, {"PO3"}),
    "a popping channel": (lambda c: c | {"PO4": spiky(c["PO4"])}, {"PO4"}),
    "a loud channel": (lambda c: c | {"PO4": np.random.default_rng(1).normal(0, 1e4, len(c["PO4"]))}, set()),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_bad_or_dependent_channel_neither_hides_a_response_nor_makes_one(name):
    change, left_out = CHANGES[name]
    channels = change(hidden_response())
    found = signals_of(flicker(channels, 15))
    assert (found.detected, found.folded_hz) == (True, pytest.approx(15.3, abs=0.03))
    assert left_out is None or set(channels) - set(found.detection_names) == left_out
    assert not signals_of(flicker(change(hidden_response(0)), 15)).detected


def test_more_channels_than_a_short_trial_has_bins_are_tested_at_the_stated_level():
    many = {"O1": 1, "O2": 1} | {f"P{n}": n % 3 for n in range(1, 31)}
    assert signals_of(flicker(hidden_response(2, many, 3), 15)).detected
    alarms = [signals_of(flicker(hidden_response(0, many, 2, seed=n), 6)).detected for n in range(60)]
    assert sum(alarms) <= 1


@pytest.mark.parametrize(("in_front", "detected"), [([0, 1, 2, 0, 2, 1], False), ([-1] * 6, True)])
def test_a_line_over_the_front_too_is_interference_unless_the_reference_put_it_there(in_front, detected):
    found = signals_of(flicker(hidden_response(1, BACK | dict(zip(FRONT, in_front, strict=True))), 15))
    assert (found.detected, "line-everywhere" in codes(found.warnings)) == (detected, not detected)
    assert found.detection_names == list(BACK)


def test_other_channels_stand_in_for_a_flat_o1_but_give_no_symmetry_and_no_model_row():
    channels = hidden_response(30)
    found = features_of(flicker(channels | {"O1": 0 * channels["O1"]}, 15))
    assert [channel.name for channel in found.measurements.channels] == ["PO3", "PO4"]
    assert (found.measurements.detected, found.measurements.asymmetry, found.samples) == (True, None, [])
    assert "stand-in-channels" in codes(found.warnings)


def test_channels_of_no_known_place_are_used_only_when_named():
    recording = flicker(hidden_response(), 15)
    numbered = [
        c.model_copy(update={"name": str(n), "electrode": None}) for n, c in enumerate(recording.channels)
    ]
    recording = recording.model_copy(update={"channels": numbered})
    assert signals_of(recording, channels="0,1,2,3,4,5,6,7").detected
    with pytest.raises(InputError, match="no channel O1 or O2"):
        signals_of(recording)


def test_three_in_four_real_short_trials_are_detected(data):
    detected, _ = np.concatenate(list(flicker_trials.stimulated(data).values())).T
    assert (len(detected), detected.mean() >= 0.75) == (251, True)


def test_numbered_channels_of_a_real_file_are_picked_by_name(data):
    path = data / "eye/gtec/subject_1_fvep_led_training_1.EDF"
    [result] = evoka.analyze(path, stimulus_hz=15, start=10, end=17.3, channels="2,3,4,5,6,7,8,9")
    assert result.measurements.response_hz == pytest.approx(15, abs=0.1)


def test_real_alpha_is_seldom_detected(data):
    paths = sorted(data.glob("clinical-eeg/eegmmidb/*R02.edf.gz"))
    detected = [
        found for path in paths for each in flicker_trials.at_rest(path).values() for found, _ in each
    ]
    assert (len(detected), np.mean(detected) <= 0.02) == (120, True)
