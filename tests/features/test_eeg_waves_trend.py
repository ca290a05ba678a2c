import tracemalloc

import numpy as np
import pytest

from evoka.simulate.eeg_waves import simulate_head
from evoka_classifier import builtin_models
from evoka_common.contracts.eeg_background import SPECTRUM
from evoka_common.contracts.eeg_waves import LEVEL, TURN, Derivation, Survey
from evoka_common.contracts.recording import Channel
from evoka_common.series import Series
from evoka_dsp.eeg_waves import process
from evoka_features.eeg_waves.trend import BINS, MOST_COLUMNS, find_trend
from tests.support.sides import BURST_HZ, BURST_S, left_burst, on_left, on_right
from tests.support.stages import study_of
from tests.support.waves import eeg


def trend_of(recording, piece_s=300):
    signals = process(study_of(recording), recording, builtin_models(), piece_s)
    return find_trend(signals.surveys, recording.channels)


def decibels(trend, row):
    """Return the frequencies, and a row's power at each."""
    edges = np.linspace(trend.high_hz, trend.low_hz, len(row.levels) + 1)
    return (edges[1:] + edges[:-1]) / 2, np.interp(row.levels, (1, 255), (trend.low_db, trend.high_db))


def test_a_rhythm_on_the_left_shows_in_the_left_row_at_its_time_and_frequency():
    trend = trend_of(eeg(left_burst()))
    left, right = trend.rows
    assert (left.side, right.side) == ("left", "right")
    assert all(on_left(end) for name in left.channels for end in name.split("-"))
    assert all(on_right(end) for name in right.channels for end in name.split("-"))
    hz, excess = decibels(trend, left)[0], decibels(trend, left)[1] - decibels(trend, right)[1]
    (seconds,) = np.nonzero(excess[hz == BURST_HZ][0] > 12)
    assert (seconds.min(), seconds.max() + 1) == pytest.approx(BURST_S, abs=1)


def test_a_sine_has_its_own_power_and_a_gap_has_none():
    rng, times = np.random.default_rng(0), np.arange(20 * 256) / 256
    samples = 20 * np.sin(2 * np.pi * 7 * times) + rng.normal(0, 10, len(times))
    samples[15 * 256 : 18 * 256] = np.nan
    trend = trend_of(eeg({"Input 1": samples}))
    (row,) = trend.rows
    assert (row.side, row.channels) == (None, ["Input 1"])
    hz, power = decibels(trend, row)
    assert (10 ** (power[abs(hz - 7) <= 1, 2:12] / 10)).sum(0).mean() * 0.5 == pytest.approx(200, rel=0.1)
    assert np.flatnonzero((row.levels == 0).all(0)).tolist() == [15, 16, 17]


def test_a_flat_side_is_darkest_and_leaves_the_other_its_scale():
    head = {name: samples for name, samples in simulate_head(8).items() if name[0] in "TO"}
    whole = trend_of(eeg(head))
    half = trend_of(eeg({name: samples * on_right(name) for name, samples in head.items()}))
    assert (half.rows[0].levels == 1).all()
    assert half.low_db == pytest.approx(whole.low_db, abs=5)
    (row,) = trend_of(eeg({"O1": 0 * head["O1"]})).rows
    assert (row.levels == 1).all()


def test_the_trend_is_the_same_for_any_piece_and_under_any_reference():
    head = {name: samples for name, samples in left_burst().items() if name[0] in "TO"}
    whole, pieces = trend_of(eeg(head)), trend_of(eeg(head), piece_s=7)
    against_t4 = trend_of(eeg({name: samples - 0.9 * head["T4"] for name, samples in head.items()}))
    for one, other, third in zip(whole.rows, pieces.rows, against_t4.rows, strict=True):
        np.testing.assert_array_equal(one.levels, other.levels)
        np.testing.assert_allclose(one.levels.astype(int), third.levels, atol=1)


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        (("O2", "O1"), {"left": ["O1"], "right": ["O2"]}),
        (("C3", "P3", "O1", "C4", "P4"), {"left": ["C3-P3"], "right": ["C4-P4"]}),
        (("C3", "P3", "Cz"), {"left": ["C3-P3"]}),
        (("C3", "P3", "O1", "O2"), {"left": ["C3-P3", "P3-O1"]}),
        (("F3", "C3", "T4", "T6"), {None: ["F3-C3", "T4-T6"]}),
    ],
)
def test_only_twins_are_set_side_against_side(names, rows):
    head = simulate_head(3)
    trend = trend_of(eeg({name: head[name] for name in names}))
    assert {row.side: row.channels for row in trend.rows} == rows


def test_ten_hours_fit_in_the_columns_in_flat_memory_and_a_brief_seizure_still_shows():
    def spectra(start, stop):
        rows = np.zeros(stop - start, SPECTRUM)
        rows["log_power"][abs(np.arange(start, stop) - 18_005) < 5] = 7
        return rows

    survey = Survey(
        derivation=Derivation(name="Input", electrode=None, reference=None, terms=[(0, 1)], recorded=True),
        levels=Series(36_000, LEVEL, lambda start, stop: np.zeros(stop - start, LEVEL)),
        turns=np.zeros(0, TURN),
        spectra=Series(36_000, SPECTRUM, spectra),
    )
    tracemalloc.start()
    try:
        trend = find_trend([survey], [Channel(name="Input", rate_hz=256, samples=np.zeros(1))])
        assert tracemalloc.get_traced_memory()[1] < 36_000 * SPECTRUM.itemsize / 2
    finally:
        tracemalloc.stop()
    levels = decibels(trend, trend.rows[0])[1]
    assert levels.shape == (BINS, MOST_COLUMNS)
    assert np.flatnonzero(levels[0] > levels[0, 0] + 10).tolist() == [18_000 // trend.step_s]
