import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoka
from evoka.simulate.ssvep import response, simulate_ssvep
from evoka_common.contracts.recording import Event
from evoka_common.errors import InputError
from tests.support.rhythms import ALPHA_KINDS, codes, false_alarm_rate, features_of, flicker, signals_of
from tests.support.stages import analyse


def amplitudes(features):
    return [channel.amplitude_uv for channel in features.measurements.channels]


@pytest.mark.parametrize(("nominal", "true"), [(8, 8.07), (10, 10.0), (12, 12.2)])
def test_the_real_led_response_is_found_at_its_true_frequency_and_rest_has_none(data, nominal, true):
    [lit] = evoka.analyze(data / f"ssvep/led/{nominal}hz.edf", stimulus_hz=nominal)
    assert lit.measurements.detected
    assert lit.measurements.response_hz == pytest.approx(true, abs=0.03)
    [rest] = evoka.analyze(data / "ssvep/led/rest_eyes_open.edf", stimulus_hz=nominal)
    assert (rest.measurements.detected, rest.measurements.response_hz) == (False, None)
    assert rest.assessment.verdict == "inconclusive"
    assert codes(rest.assessment.findings) == {"no-response", "not-assessed"}


def test_real_annotated_blocks_are_found_at_the_monitors_frequencies(data):
    blocks = [result.measurements for result in evoka.analyze(data / "ssvep/lcd/run2.edf", analysis="ssvep")]
    true = {6.6: 6.67, 7.5: 7.5, 8.75: 8.57, 10: 10}
    detected = [block for block in blocks if block.detected]
    assert (len(blocks), len(detected) >= 7) == (8, True)
    assert all(abs(block.response_hz - true[block.stimulus_hz]) < 0.03 for block in detected)


def test_strong_drifting_alpha_at_the_stimulus_frequency_is_seldom_called_a_response():
    assert np.mean([false_alarm_rate(kind, 30, 80) for kind in ALPHA_KINDS]) <= 0.02


def test_a_response_is_found_beside_stronger_alpha():
    channels = simulate_ssvep(10.15, alpha_uv=40, alpha_hz=10, seed=3)
    assert features_of(flicker(channels, 10)).measurements.response_hz == pytest.approx(10.15, abs=0.005)


@pytest.mark.parametrize("noise_uv", [0, 0.01, 5])
def test_a_pure_sinusoid_in_the_alpha_band_is_a_response(noise_uv):
    wave = 4 * np.sin(2 * np.pi * 10.113 * np.arange(30 * 256) / 256)
    noise = simulate_ssvep(10, (0, 0), 30, noise_uv=noise_uv)
    found = features_of(flicker({name: wave + values for name, values in noise.items()}, 10))
    assert found.measurements.response_hz == pytest.approx(10.113, abs=0.003)
    assert amplitudes(found) == pytest.approx([8, 8], rel=0.1)


@pytest.mark.parametrize("rate_hz", [250, 300, 512, 1000])
@pytest.mark.parametrize(("nominal", "true"), [(3, 3.05), (6, 5.9), (10, 10), (12, 12.2)])
def test_amplitude_is_within_a_tenth_of_the_truth_at_any_rate(rate_hz, nominal, true):
    found = features_of(
        flicker(simulate_ssvep(true, (10, 8), round(400 / nominal), rate_hz), nominal, rate_hz)
    )
    assert found.measurements.response_hz == pytest.approx(true, abs=0.005)
    assert amplitudes(found) == pytest.approx([10, 8], rel=0.1)


@pytest.mark.parametrize(("hz", "mains_hz"), [(25, 50), (20, 60), (30, 60), (16.5, 50)])
def test_mains_hum_on_a_harmonic_is_no_response(hz, mains_hz):
    hum = 40 * np.sin(2 * np.pi * mains_hz * np.arange(40 * 256) / 256)
    found = features_of(flicker({name: x + hum for name, x in simulate_ssvep(hz, (0, 0)).items()}, hz))
    assert not found.measurements.detected
    assert max(amplitudes(found)) < 1.5


def test_a_stimulus_at_the_mains_frequency_is_not_judged():
    result, report = analyse(flicker(simulate_ssvep(50, rate_hz=512), 50, 512), pdf=True)
    assert (result.measurements.p_value, result.measurements.detected) == (None, False)
    assert codes(result.assessment.findings) == {"on-mains", "not-assessed"}
    assert report.pdf


def test_gaps_artefacts_flat_padding_and_drift_do_not_change_the_response():
    channels = simulate_ssvep(10.1)
    for values in channels.values():
        values += 20_000 + np.linspace(0, 3000, len(values))
        values[2000:2900] = np.nan
        values[-500:] = 0
    channels["O1"][6000:6100] += 900
    found = features_of(flicker(channels, 10))
    assert found.measurements.response_hz == pytest.approx(10.1, abs=0.005)
    assert amplitudes(found) == pytest.approx([10, 8], rel=0.1)
    assert 55 < found.measurements.rejected_cycles < 100
    assert "cycles-rejected" in codes(found.warnings)


@pytest.mark.parametrize("source", ["channel", "annotations"])
def test_stimulus_marks_set_the_period_the_stretch_and_the_latency(source):
    hz, rate_hz, first_s = 8.1, 500, 5.03
    times = np.arange(30 * rate_hz) / rate_hz
    lit = (times >= first_s) & (times < first_s + 160 / hz)
    wave = 5 * np.cos(2 * np.pi * hz * (times - first_s - 0.09)) * lit
    channels = {name: x + wave for name, x in simulate_ssvep(hz, (0, 0), 30, rate_hz, noise_uv=2).items()}
    marks = [Event(start_s=first_s + n / hz, text="flash") for n in range(160) if n != 70]
    if source == "channel":
        channels["Photic"], marks = 5.0 - (lit & ((times - first_s) * hz % 1 < 0.1)), []
    found = features_of(flicker(channels, 8, rate_hz, events=marks)).measurements
    assert (found.phase_origin, found.response_hz) == ("stimulus", pytest.approx(hz, abs=0.001))
    assert (found.start_s, found.cycles) == (pytest.approx(first_s, abs=0.003), pytest.approx(160, abs=1))
    assert [channel.peak_ms for channel in found.channels] == pytest.approx([90, 90], abs=4)


@pytest.mark.parametrize("duty", [0.48, 0.52])
def test_a_square_trigger_marks_by_its_rise(duty):
    times = np.arange(20 * 500) / 500 + 0.03
    wave = np.cos(2 * np.pi * 8 * (times - 0.09))
    found = features_of(flicker({"O1": wave, "O2": wave, "Photic": 1.0 * (8 * times % 1 < duty)}, 8, 500))
    assert found.measurements.channels[0].peak_ms == pytest.approx(90, abs=3)


def test_marks_at_another_pace_are_not_taken_for_the_stimulus():
    marks = [Event(start_s=n / 5, text="tick") for n in range(150)]
    assert signals_of(flicker(simulate_ssvep(10.2), 10, events=marks)).phase_origin == "fundamental"


@pytest.mark.parametrize(
    ("names", "options", "expected", "warned"),
    [
        (("O2", "O1"), {}, ["O1", "O2"], set()),
        (("O2-M2", "O1-Oz"), {}, ["O1-Oz", "O2-M2"], {"unlike-references"}),
        (("P3-O1", "P4-O2"), {}, ["P3-O1", "P4-O2"], {"bipolar-montage"}),
        (("PO8", "PO7"), {"channels": "PO8,PO7"}, ["PO7", "PO8"], set()),
        (("Oz",), {"channels": "Oz"}, ["Oz"], set()),
    ],
)
def test_the_left_channel_comes_first(names, options, expected, warned):
    recording = flicker(dict(zip(names, simulate_ssvep().values(), strict=False)), 10)
    result, report = analyse(recording, pdf=True, **options)
    assert [channel.name for channel in result.measurements.channels] == expected
    assert (result.measurements.detected, codes(result.warnings), bool(report.pdf)) == (True, warned, True)


def test_an_unknown_unit_gives_no_microvolts_and_no_training_row():
    recording = flicker(simulate_ssvep(), 10)
    unknown = [channel.model_copy(update={"unit": None}) for channel in recording.channels]
    found = features_of(recording.model_copy(update={"channels": unknown}))
    assert (found.measurements.detected, amplitudes(found), found.samples) == (True, [None, None], [])


def test_only_the_start_of_a_very_long_recording_is_read():
    found = signals_of(flicker(simulate_ssvep(duration_s=400, rate_hz=100), 10, 100))
    assert (found.end_s, codes(found.warnings)) == (300, {"stretch-limited"})


@pytest.mark.parametrize(
    ("change", "hz", "rate_hz", "code", "words"),
    [
        (lambda c: {"O1": c["O1"], "Cz": c["O2"]}, 10, 256, "missing-channel", "no channel O2"),
        (lambda c: c, 50, 100, "stimulus-too-high", "too high for a sampling rate of 100 Hz"),
        (lambda c: c, 75, 256, "stimulus-out-of-range", "3 to 60 Hz"),
        (lambda c: c, None, 256, "no-stimulus", "--stimulus-hz"),
        (lambda c: {name: x[:300] for name, x in c.items()}, 10, 256, "too-short", "1.2 s is too short"),
        (lambda c: c | {"O2": 0 * c["O2"]}, 10, 256, "flat-channel", "O2 is flat"),
        (lambda c: c | {"O1": np.nan * c["O1"]}, 10, 256, "flat-channel", "O1 is flat"),
        (lambda c: c | {"O1": np.r_[c["O1"][:200], np.zeros(9000)]}, 10, 256, "too-short", "free of gaps"),
    ],
)
def test_what_cannot_be_analysed_gets_a_sentence(change, hz, rate_hz, code, words):
    with pytest.raises(InputError, match=words) as refused:
        signals_of(flicker(change(simulate_ssvep()), hz, rate_hz))
    assert refused.value.code == code


@given(
    st.floats(3, 60), st.floats(1.5, 8), st.sampled_from([20, 64, 100, 173.61, 256, 2048]), st.floats(0, 1)
)
def test_any_frequency_length_and_rate_is_analysed_or_refused_as_unfit(hz, duration_s, rate_hz, noise_uv):
    times = np.arange(int(duration_s * rate_hz)) / rate_hz
    noise = np.random.default_rng(0).normal(0, noise_uv, (2, len(times)))
    recording = flicker(dict(zip(("O1", "O2"), response(times, hz, 10) + noise, strict=True)), hz, rate_hz)
    try:
        found = analyse(recording)[0].measurements
    except InputError as error:
        assert duration_s < 3.7 or error.code == "stimulus-too-high"
    else:
        assert abs(found.cycles - duration_s * hz) < 2.5
