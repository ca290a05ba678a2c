import numpy as np
import pytest

from tests.support import erg


@pytest.mark.parametrize(
    ("protocol", "wave", "least"),
    [
        ("maximum", "b", 0.9),
        ("maximum", "a", 0.8),
        ("photopic", "b", 0.85),
        ("scotopic", "b", 0.75),
        ("flicker", "flicker", 0.9),
    ],
)
def test_amplitudes_match_those_that_the_workbook_lists(data, protocol, wave, least):
    assert np.mean(erg.amplitude_agreement(data, protocol, wave)) >= least


@pytest.mark.parametrize(("numbers", "least"), [((1, 2), 0.95), ((3, 4), 0.7)])
def test_segments_match_the_published_ones(data, numbers, least):
    assert np.mean(erg.segment_agreement(data, numbers)) >= least


def test_bright_flash_markers_match_the_espion_s(data):
    matches = erg.espion_agreement(data, bright=True)
    assert len(matches) == 40
    assert np.mean(matches) >= 0.95


def test_markers_match_the_reteval_s(data):
    traces = erg.traces(data / "erg/reteval")
    assert len(traces) == 3
    for trace in traces:
        wave = "flicker" if trace.protocol == "flicker" else "b"
        assert erg.agrees(trace, f"{wave}_amplitude_uv", 0.02)
        assert erg.agrees(trace, f"{wave}_time_ms", margin=0.5)


def test_real_single_sweeps_are_detected(data):
    assert [trace.sweeps.detected for trace in erg.traces(data / "erg/sweeps")] == [True] * 8
