import numpy as np
import pytest

import evoka
from evoka.simulate.erg import simulate_flash, simulate_flicker
from evoka_common.contracts.options import parse_options
from evoka_common.errors import InputError
from evoka_ingest.finishing.stated import with_stated_eyes, with_stated_flash
from tests.support.erg import changed, examination, without_flash


def table(tmp_path, first_ms=0, names=("One", "Two")):
    """Two responses, of 85 and 60 µV, to a flash 20 ms after the first sample."""
    traces = [simulate_flash(b_uv=b_uv) for b_uv in (85, 60)]
    columns = np.c_[traces[0].times_ms + 20 + first_ms, traces[0].samples_uv, traces[1].samples_uv]
    header = ",".join(["Time (ms)", *(f"{name} (uV)" for name in names)])
    np.savetxt(tmp_path / "exam.csv", columns, "%.4f", ",", header=header, comments="")
    return tmp_path / "exam.csv"


def codes(study):
    return {warning.code for warning in study.warnings}


def test_times_count_from_the_stated_flash_and_each_channel_gets_its_eye(tmp_path):
    [study] = evoka.analyze(table(tmp_path), protocol="maximum", flash_at_ms=20, eyes="left,right")
    found = [
        (t.eye, t.time_origin, t.a.time_ms, t.b.time_ms, round(t.b.amplitude_uv))
        for t in study.measurements.traces
    ]
    assert found == [("left", "flash", 17, 40, 85), ("right", "flash", 17, 40, 60)]
    assert not codes(study) & {"no-flash-marker", "option-ignored"}


def test_what_the_file_says_stands_with_a_warning(tmp_path):
    path = table(tmp_path, -20, ("Right", "Left"))
    [study] = evoka.analyze(path, protocol="maximum", flash_at_ms=5, eyes="left,right")
    assert [(t.eye, t.b.time_ms) for t in study.measurements.traces] == [("right", 40), ("left", 40)]
    assert [warning.code for warning in study.warnings].count("option-ignored") == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"flash_at_ms": 200}, "lasts 149.5 ms"),
        ({"flash_at_ms": -1}, "flash_at_ms got -1"),
        ({"eyes": "left,right,left"}, "names 3 for 2 traces"),
        ({"eyes": "left,both"}, "eyes got 'both'"),
    ],
)
def test_an_impossible_statement_is_refused(options, words):
    recording = examination(*[without_flash(simulate_flash())] * 2)
    with pytest.raises(InputError, match=words):
        stated = parse_options(**options)
        with_stated_eyes(with_stated_flash(recording, stated), stated)


@pytest.mark.parametrize(("protocol", "origin"), [(None, "trace-start"), ("flicker", "flash")])
def test_a_flicker_takes_the_stated_flash_only_when_it_is_meant(protocol, origin):
    recording = examination(without_flash(simulate_flicker()))
    stated = with_stated_flash(recording, parse_options(flash_at_ms=20, protocol=protocol))
    assert (stated.traces[0].time_origin, bool(stated.warnings)) == (origin, protocol is None)


def test_an_ep1000_channel_keeps_its_eye_when_the_one_before_is_left_out():
    recording = examination(changed(simulate_flash(), locator="exam 3 channel 2"))
    assert with_stated_eyes(recording, parse_options(eyes="right,left")).traces[0].eye == "left"
