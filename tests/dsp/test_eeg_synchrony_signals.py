import tracemalloc

import numpy as np
import pytest

from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka_common.contracts.eeg_synchrony import BANDS_HZ
from evoka_common.errors import InputError
from evoka_common.series import Series
from evoka_dsp.eeg_synchrony import process
from evoka_features.eeg_synchrony import measure
from tests.support.rhythms import codes, features_of, plain_synchrony, resting, signals_of
from tests.support.stages import analyse, study_of


def values(features):
    return np.array([list(band.values()) for band in features.measurements.pairs.values()])


def some(channels, names=("F3", "F4", "O1", "O2")):
    return {name: channels[name] for name in names}


def test_a_long_recording_gives_one_result_whatever_the_piece_size_and_nearly_the_plain_one():
    channels = some(simulate_synchrony(duration_s=400.3))
    plain = np.array([list(plain_synchrony(channels, 128, band).values()) for band in BANDS_HZ.values()])
    assert values(features_of(resting(channels))) == pytest.approx(plain, abs=0.01)
    channels["F3"][9000:9050] += 2000
    channels["O1"][30_000:31_000] = np.nan
    recording = resting(channels)
    study = study_of(recording)
    first, *others = (
        measure(study, recording, process(study, recording, [], s), []) for s in (224, 37.7, 500)
    )
    for other in others:
        assert values(other) == pytest.approx(values(first), abs=2e-6)
        assert other.measurements.thresholds["alpha"] == pytest.approx(
            first.measurements.thresholds["alpha"], abs=2e-6
        )


def test_memory_does_not_grow_with_the_recording():
    def peak(minutes):
        channels = {
            name: Series(minutes * 60 * 128, np.float32, lambda a, b, x=x: x[np.arange(a, b) % len(x)])
            for name, x in some(simulate_synchrony()).items()
        }
        tracemalloc.start()
        try:
            assert signals_of(resting(channels)).analysed_s == minutes * 60 - 4
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(150) < 1.2 * peak(15)


@pytest.mark.parametrize("fault", ["blinks", "step", "drift", "gap", "padding"])
def test_a_fault_common_to_all_channels_does_not_pass_for_synchrony(fault):
    channels = simulate_synchrony(reach=0)
    for samples in channels.values():
        if fault == "blinks":
            for start in (1000, 3000, 5500):
                samples[start : start + 50] += 500 * np.hanning(50)
        elif fault == "step":
            samples[4000:] += 5000
        elif fault == "drift":
            samples += 30_000 + 3000 * np.linspace(0, 1, len(samples)) ** 2
        else:
            samples[-1500:] = np.nan if fault == "gap" else 0
    found = features_of(resting(channels))
    assert np.abs(values(found).mean(axis=1)).max() < 0.02
    assert not found.measurements.missing


def test_a_dead_electrode_is_left_out_and_named_beside_the_absent():
    channels = simulate_synchrony()
    channels["F3"][:] = 0
    del channels["T6"]
    result, _ = analyse(resting(channels))
    found = result.measurements
    assert (found.missing, found.analysed_s, len(found.pairs["alpha"])) == (["F3", "T6"], 56, 91)
    assert found.interhemispheric["alpha"]["F3-F4"] is None
    assert [(w.code, w.message[-3:]) for w in result.warnings] == [
        ("missing-electrodes", "T6."),
        ("unusable-electrodes", "F3."),
    ]


@pytest.mark.parametrize(
    ("names", "reference"),
    [
        (("F3-Pz", "F4-Pz", "O1-Pz", "O2-Pz"), "Pz"),
        (("F3-A1", "F4-A2", "O1-A1", "O2-A2"), "ears"),
        (("F3-A1", "F4-A1", "O1-A1", "O2-A1"), "A1"),
        (("F3-C3", "F3", "F4", "O1", "O2"), None),
    ],
)
def test_channels_against_one_reference_are_electrodes(names, reference):
    found = signals_of(resting(dict(zip(names, simulate_synchrony().values(), strict=False))))
    assert (found.electrodes, found.reference) == (["F3", "F4", "O1", "O2"], reference)


@pytest.mark.parametrize(
    ("names", "seconds", "code"),
    [
        (("F7-T3", "T3-T5", "T5-O1", "F3-C3", "C3-P3", "P3-O1"), 60, "bipolar-montage"),
        (("O1", "Fp1"), 60, "too-few-electrodes"),
        (("O1", "O2"), 13, "too-short"),
    ],
)
def test_what_cannot_be_analysed_is_refused(names, seconds, code):
    with pytest.raises(InputError) as refused:
        signals_of(resting(dict(zip(names, simulate_synchrony(duration_s=seconds).values(), strict=False))))
    assert refused.value.code == code


def test_a_recording_of_nothing_is_refused():
    with pytest.raises(InputError, match="too short"):
        signals_of(resting({"O1": np.zeros(7680), "O2": np.full(7680, np.nan)}))


def test_a_band_above_the_rate_is_null_and_so_is_relative_power():
    result, report = analyse(resting(some(simulate_synchrony(rate_hz=50)), 50), pdf=True)
    found = result.measurements
    assert found.pairs["beta1"]["F3-F4"] > 0.1
    assert (found.pairs["beta2"]["F3-F4"], found.relative_power["alpha"]["O1"]) == (None, None)
    assert "band-above-rate" in codes(result.warnings)
    assert report.pdf
