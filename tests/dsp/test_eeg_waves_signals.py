import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.simulate.eeg_waves import discharge, simulate_head, simulate_waves
from evoka_common.contracts.eeg_waves import ENERGY_BANDS, RATE_HZ
from evoka_common.errors import InputError
from evoka_dsp.eeg_waves.contour import chain, describe_vertices, equalise, likeness
from tests.support.stages import analyse
from tests.support.waves import PUBLISHED_SHARES, cut, eeg, read_eeg, shares_cut_within_8_ms

TIMES = np.arange(20 * RATE_HZ) / RATE_HZ


def middle_waves(samples, rate_hz=RATE_HZ):
    waves = cut(samples, rate_hz).waves[:]
    return waves[(waves["start"] > 5 * RATE_HZ) & (waves["start"] < 15 * RATE_HZ)]


def vertices_of(knots, levels):
    """Describe one wave that is drawn straight from knot to knot, in steps."""
    wave = np.interp(np.arange(knots[-1] + 1), knots, levels).astype(np.float32)
    contours = equalise(wave, np.array([0, knots[-1]]))
    return [each[0] for each in describe_vertices(contours, np.array([wave.min()]))]


@pytest.mark.parametrize("rate_hz", [256, 500])
def test_waves_are_cut_as_well_as_published_under_1_5_uv_of_pink_noise(rate_hz):
    shares = shares_cut_within_8_ms(1.5, rate_hz=rate_hz)
    assert all(shares[band] >= least for band, least in PUBLISHED_SHARES.items()), shares


@pytest.mark.parametrize("rate_hz", [100, 173.61, 256, 500, 2048])
@pytest.mark.parametrize(
    ("hz", "band"), [(2, "delta"), (6, "theta"), (10, "alpha"), (16, "beta1"), (25, "beta2")]
)
def test_a_sine_has_its_known_features_at_any_rate(rate_hz, hz, band):
    times = np.arange(round(20 * rate_hz)) / rate_hz
    waves = middle_waves(3000 - 30 * np.cos(2 * np.pi * hz * times), rate_hz)
    period_ms = 1000 / hz

    def mean(name):
        return waves[name].astype(float).mean(0)

    assert np.abs((waves["start"] / RATE_HZ * hz + 0.5) % 1 - 0.5).max() * period_ms < 4
    assert mean("steps") == pytest.approx(RATE_HZ / hz, rel=0.005)
    assert (mean("min"), mean("max"), mean("height")) == pytest.approx((-30, 30, 60), rel=0.04)
    assert mean("zero_width_ms") == pytest.approx(period_ms / 2, rel=0.02)
    assert mean("top_width_ms") == pytest.approx(period_ms * np.arccos(0.414) / np.pi, rel=0.04)
    assert mean("base_width_ms") == pytest.approx(period_ms, rel=0.07)
    assert mean("symmetry") == pytest.approx(0.5, abs=0.03)
    assert mean("sinusoidality") > 0.95
    assert mean("energy_share")[ENERGY_BANDS.index(band)] > 0.9
    assert set(waves["vertices"]) == {1}


def test_a_saw_is_less_sinusoidal_and_leans():
    waves = middle_waves(np.interp(TIMES * 4 % 1, [0, 0.2, 1], [-40, 40, -40]))
    assert np.median(waves["symmetry"]) == pytest.approx(0.2, abs=0.06)
    assert waves["sinusoidality"].max() < 0.85


def test_a_cyclic_chain_has_the_spectrum_of_its_signal_differenced():
    signal, k = np.random.default_rng(0).normal(size=32), 32
    expected = 1j * np.fft.fft(signal) * (np.exp(2j * np.pi * np.arange(k) / k) - 1)
    expected[0] = k * 0.25
    steps = chain(np.full(k, 0.25), np.roll(signal, -1) - signal)
    np.testing.assert_allclose(np.fft.fft(steps), expected, atol=1e-4)


def test_likeness_forgives_a_tilt_but_does_not_take_a_trough_for_a_peak():
    peak = np.exp(1j * np.radians([80, -80]))
    products = np.array([np.vdot(peak, peak * np.exp(0.3j)), np.vdot(peak, peak.conj())])
    assert np.abs(products[1]) / 2 > 0.9
    assert likeness(products, np.array([2, 2])) == pytest.approx([1, 0])


def test_equalising_keeps_the_ends_and_makes_the_steps_equally_long():
    wave = np.interp(np.arange(41), [0, 4, 40], [0, 30, 2]).astype(np.float32)
    steps = equalise(wave, np.array([0, 40])).steps
    assert (len(steps), steps.sum()) == (40, pytest.approx(40 + 2j, abs=1e-3))
    # The one step that cuts the corner is shorter.
    assert np.sort(np.abs(steps))[1:] == pytest.approx((np.hypot(4, 30) + np.hypot(36, 28)) / 40, rel=1e-3)


@pytest.mark.parametrize("angle_deg", [30, 60, 90, 140])
def test_a_triangle_has_one_vertex_with_its_angle(angle_deg):
    vertices, ripples, angle, _ = vertices_of([0, 20, 40], [0, 20 / np.tan(np.radians(angle_deg / 2)), 0])
    assert (vertices, ripples, angle) == (1, 0, pytest.approx(angle_deg, abs=1))


@pytest.mark.parametrize(("dip", "expected"), [(0.1, [1, 1]), (0.3, [2, 0])])
def test_a_second_vertex_is_a_ripple_unless_the_dip_is_deep(dip, expected):
    assert vertices_of([0, 20, 30, 40, 60], [0, 40, 38 - 40 * dip, 38, 0])[:2] == expected


def test_mains_is_removed_and_measured():
    alpha = 25 * np.sin(2 * np.pi * 10 * TIMES)
    for mains_hz in (50, 60):
        samples = alpha + 100 * np.sin(2 * np.pi * mains_hz * TIMES)
        assert middle_waves(samples)["height"] == pytest.approx(50, rel=0.03)
        assert cut(samples).seconds[5:15]["mains_power"] == pytest.approx(100**2 / 2, rel=0.01)


def test_a_spike_is_timed_and_sized():
    samples = simulate_head(20, rhythm_uv=10, noise_uv=2)["O1"]
    shape = discharge(RATE_HZ, 60, -150, rise_share=1 / 3)
    samples[2560 : 2560 + len(shape)] += shape
    points = cut(samples).points[:]
    point = points[points["prominence"].argmax()]
    assert point["apex"] == pytest.approx(2560 + 0.02 * RATE_HZ, abs=1.5)
    assert point["height"] == pytest.approx(-150, rel=0.12)
    assert (point["rise_ms"], point["fall_ms"]) == pytest.approx((20, 40), rel=0.2)


@given(
    st.sampled_from([100, 173.61, 256, 1000]),
    st.integers(7, 40),
    st.lists(st.tuples(st.floats(0, 60), st.sampled_from([0.001, 0.3, 4, 25]), st.booleans()), max_size=4),
)
def test_waves_tile_what_was_recorded_whatever_the_piece_size(rate_hz, piece_s, faults):
    samples = simulate_waves(60.5, 4, rate_hz).samples_uv
    for at_s, length_s, missing in faults:
        samples[int(at_s * rate_hz) : int((at_s + length_s) * rate_hz) + 1] = np.nan if missing else 7
    whole, pieced = cut(samples, rate_hz), cut(samples, rate_hz, piece_s)
    for table in ("waves", "seconds", "points"):
        assert getattr(whole, table)[:].tobytes() == getattr(pieced, table)[:].tobytes(), table
    waves = whole.waves[:]
    start_s, end_s = waves["start"] / RATE_HZ, (waves["start"] + waves["steps"]) / RATE_HZ
    assert (start_s[1:] >= end_s[:-1]).all()
    assert waves["steps"].sum() / RATE_HZ == pytest.approx(np.isfinite(samples).sum() / rate_hz, abs=0.04)
    missing_s = np.flatnonzero(np.isnan(samples)) / rate_hz
    assert (
        np.searchsorted(missing_s, start_s + 1e-4) >= np.searchsorted(missing_s, end_s - 1 / RATE_HZ)
    ).all()


def test_real_channels_do_not_depend_on_the_piece_size(data):
    for path in ("healthy/Subject00_2.edf", "seizure/onset_350s.edf"):
        for channel in read_eeg(data / "eeg" / path).channels[:19:6]:
            whole, pieced = (cut(channel.samples[:], channel.rate_hz, piece_s) for piece_s in (600, 23))
            for table in ("waves", "seconds", "points"):
                assert getattr(whole, table)[:].tobytes() == getattr(pieced, table)[:].tobytes()


def test_a_recording_with_no_eeg_to_cut_is_refused_with_the_cure():
    for recording in (eeg({"O1": np.ones(500)}, rate_hz=10), eeg({"ECG": np.ones(500)}, kind="ecg")):
        with pytest.raises(InputError, match=r"no EEG channel.*evoka inspect"):
            analyse(recording)
