import numpy as np
import pytest

import evoka
from evoka.simulate.eeg_synchrony import RMS_UV, simulate_synchrony
from evoka.simulate.eeg_waves import pink_noise, simulate_rhythm
from evoka_common.contracts.eeg_synchrony import BANDS_HZ, ELECTRODES
from evoka_common.contracts.options import Options
from evoka_features.eeg_synchrony.significance import critical_r
from evoka_ingest import read_paths
from tests.support.rhythms import features_of, plain_synchrony, resting


@pytest.mark.parametrize(("rate_hz", "duration_s"), [(128, 60), (250, 31.7), (500, 20)])
def test_synchrony_matches_plain_scipy(rate_hz, duration_s):
    channels = simulate_synchrony(duration_s=duration_s, rate_hz=rate_hz)
    found = features_of(resting(channels, rate_hz)).measurements
    for band, limits in BANDS_HZ.items():
        assert found.pairs[band] == pytest.approx(plain_synchrony(channels, rate_hz, limits), abs=1e-5)


def test_synchrony_of_a_real_recording_matches_plain_scipy(data):
    path = data / "eeg/adolescents/norm/S10W1.eea.gz"
    [recording], [result] = read_paths([path], Options()), evoka.analyze(path, analysis="eeg-synchrony")
    channels = {channel.electrode: channel.samples[:] for channel in recording.channels}
    for band, limits in BANDS_HZ.items():
        assert result.measurements.pairs[band] == pytest.approx(
            plain_synchrony(channels, 128, limits), abs=1e-5
        )


def test_the_critical_r_is_the_one_in_the_tables():
    # One-sided 5% points of Pearson's r for 10, 30 and 100 degrees of freedom.
    assert critical_r(np.array([12.0, 32, 102]), 0.05) == pytest.approx([0.4973, 0.2960, 0.1638], abs=1e-4)


@pytest.mark.parametrize("kind", ["white", "bursts of alpha"])
def test_independent_channels_are_significant_at_about_the_chosen_rate(kind):
    rng = np.random.default_rng(0)

    def channel():
        if kind == "white":
            return rng.normal(size=7680)
        return pink_noise(7680, 128, 5, rng) + simulate_rhythm(7680, 128, 10, 50, rng)

    found = [features_of(resting({name: channel() for name in ELECTRODES})).measurements for _ in range(12)]
    for band in BANDS_HZ:
        assert 0.03 < np.mean([each.significant_share[band] for each in found]) < 0.07


def test_the_summaries_and_the_power_are_those_of_the_simulation():
    features = features_of(resting(simulate_synchrony(reach=4, duration_s=240)))
    found = features.measurements
    alpha = found.pairs["alpha"]
    # F3 and F4 are two steps apart; Rayleigh envelopes correlate by a little under the square.
    assert found.interhemispheric["alpha"]["F3-F4"] == alpha["F3-F4"] == pytest.approx(0.345, abs=0.06)
    occipital = np.mean([alpha["P4-T6"], alpha["T6-O2"], alpha["P4-O2"]])
    assert found.regions["alpha"]["right-occipital"] == pytest.approx(occipital, abs=1e-6)
    total = sum(rms**2 for rms in RMS_UV.values())
    for band, rms in RMS_UV.items():
        assert found.relative_power[band]["Cz"] == pytest.approx(rms**2 / total, rel=0.1)
    [high] = features.samples[0].confounds.values()
    assert 10 ** high["Cz"] == pytest.approx(12 / 64, rel=0.1)
