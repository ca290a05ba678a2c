import tracemalloc

import numpy as np
import pytest

from evoka.simulate.eeg_waves import simulate_head
from evoka_common.contracts.recording import Channel
from evoka_common.series import Series
from evoka_dsp.eeg_waves.montage import derive_montage
from evoka_dsp.eeg_waves.survey import survey
from tests.support import patterns as p
from tests.support.waves import eeg


def surveyed(channels, total_s, piece_s=300):
    by_place = dict(enumerate(channels))
    return {
        each.derivation.name: each for each in survey(by_place, derive_montage(by_place), total_s, piece_s)
    }


@pytest.mark.parametrize("reference", p.REFERENCES)
def test_the_bipolar_channels_are_the_same_under_any_reference(reference):
    head = simulate_head(2)
    channels = p.against(head, reference).channels
    montage = derive_montage(dict(enumerate(channels)))
    assert {"Fp1-F7", "T4-T6", "P3-O1", "F4-O2", "Cz-Pz"} <= {each.name for each in montage}
    for each in montage:
        derived = sum(sign * channels[index].samples[:] for index, sign in each.terms)
        np.testing.assert_allclose(derived, head[each.electrode] - head[each.reference], atol=1e-3)


def test_every_electrode_of_a_headset_is_paired_on_its_own_side():
    left = ["AF3", "F7", "F3", "FC5", "T3", "T5", "O1"]
    names = [*left, "O2", "T6", "T4", "FC6", "F4", "F8", "AF4"]
    montage = derive_montage(dict(enumerate(eeg(dict.fromkeys(names, np.zeros(9))).channels)))
    assert {name for each in montage for name in (each.electrode, each.reference)} == set(names)
    assert all((each.electrode in left) == (each.reference in left) for each in montage)


def test_a_rhythms_frequency_and_size_are_measured():
    times = np.arange(10 * 256) / 256
    tones = sum(rms * 2**0.5 * np.sin(2 * np.pi * hz * times) for hz, rms in ((3, 40), (10, 20), (27, 10)))
    second = surveyed(eeg({"F3": tones, "C3": 0 * tones}).channels, 10)["F3-C3"].levels[:][5]
    measured = [second[name] for name in ("slow_hz", "slow_rms", "alpha_rms", "fast_hz", "fast_rms")]
    assert measured == pytest.approx([3, 40, 20, 27, 10], rel=0.03)


@pytest.mark.parametrize("rate_hz", [256, 200])
def test_the_survey_does_not_depend_on_the_piece_size(rate_hz):
    head = p.added(simulate_head(50), p.spike_and_wave(50 * 256, 3, 200, np.random.default_rng(0)), {"F3": 1})
    head["C3"][4000:4700] = np.nan
    channels = eeg({name: head[name] for name in ("F3", "C3")}, rate_hz).channels
    whole, pieced = (surveyed(channels, 50, piece_s)["F3-C3"] for piece_s in (300, 7))
    assert len(whole.turns) > 100
    assert whole.turns[:].tobytes() == pieced.turns[:].tobytes()
    assert whole.levels[:].tobytes() == pieced.levels[:].tobytes()
    assert whole.spectra[:].tobytes() == pieced.spectra[:].tobytes()


def test_the_surveys_memory_does_not_grow_with_the_recording():
    head = simulate_head(60)

    def peak(total_s):
        def endless(own):
            return Series(total_s * 256, np.float32, lambda a, b: own.take(np.arange(a, b), mode="wrap"))

        channels = [Channel(name=e, electrode=e, rate_hz=256, samples=endless(head[e])) for e in ("F3", "C3")]
        tracemalloc.start()
        try:
            surveyed(channels, total_s)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(7200) < 1.2 * peak(900)
