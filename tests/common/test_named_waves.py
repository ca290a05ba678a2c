import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from evoka_common.contracts.eeg_waves import RATE_HZ, WAVE
from evoka_common.named_waves import BLOCK, WaveTable
from evoka_common.series import Series


@given(st.integers(0, 3 * BLOCK + 1), st.floats(0, 300), st.floats(0.001, 120))
def test_a_window_holds_just_the_waves_that_reach_into_it(count, from_s, length_s):
    rng, waves = np.random.default_rng(count), np.zeros(count, WAVE)
    waves["steps"], gaps = rng.integers(3, 30, count), 900 * (rng.random(count) < 0.002)
    waves["start"] = np.cumsum(waves["steps"] + gaps) - waves["steps"]
    found = WaveTable(Series.of(waves), Series.of(np.arange(count))).between(from_s, from_s + length_s)
    inside = (waves["start"] + waves["steps"] > from_s * RATE_HZ) & (
        waves["start"] < (from_s + length_s) * RATE_HZ
    )
    assert found.namings.tolist() == np.flatnonzero(inside).tolist()
    assert found.waves["start"].tolist() == waves["start"][found.first :][: inside.sum()].tolist()
