import numpy as np
import pytest

import evoka
from evoka.simulate.edf import write_edf
from evoka.simulate.eeg_waves import simulate_head
from evoka.simulate.ssvep import response
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Event
from evoka_ingest import read_paths
from evoka_ingest.finishing.stimulation import find_blocks, split_stimulation, stimulus_hz_of
from tests.support.rhythms import codes, recording_of

PHOTIC_RUN = [
    (4, 10, "Photic 1 Hz"),
    (20, 10, "Photic 6 Hz"),
    (40, 10, "Photic 18 Hz"),
    (52, None, "Eyes open"),
]


def events(listed):
    return [Event(start_s=start, duration_s=duration, text=text) for start, duration, text in listed]


@pytest.fixture(scope="module")
def routine(tmp_path_factory):
    head = simulate_head(60, 256)
    times = np.arange(60 * 256) / 256
    for start, hz in ((20, 6), (40, 18)):
        for name in ("O1", "O2"):
            head[name] += response(times, hz, 30) * ((times >= start) & (times < start + 10))
    return write_edf(tmp_path_factory.mktemp("photic") / "routine.edf", head, 256, events(PHOTIC_RUN))


def studies(path, **options):
    return [(r.analysis, r.stimulus_hz, r.start_s) for r in read_paths([path], Options(**options))]


@pytest.mark.parametrize(
    ("text", "hz"),
    [
        ("6.6Hz", 6.6),
        ("PHOTO 10Hz", 10),
        ("Photic Stimulation - 12.0 Hz", 12),
        ("photic_14hz_on", 14),
        ("IPS 18 Hz eyes closed", 18),
        ("Photic 8", 8),
        ("Stim 7,5 Hz", 7.5),
        ("Comment/15 Hz", 15),
        ("SLI 20 Hz", 20),
        ("Fotostimulation 3 Hz", 3),
        ("Фотостимуляция, 30 мс, 16 Гц", 16),
        ("Flash 25 f/s", 25),
        ("Rest", None),
        ("Photic", None),
        ("Photic 0 Hz", None),
        ("Photic 10 Hz off", None),
        ("Photic 1-30 Hz", None),
        ("photic driving at 10 Hz", None),
        ("3 Hz spike and wave", None),
        ("PDR 9 Hz", None),
        ("Notch 50 Hz", None),
        ("Tone 1000 Hz", None),
        ("Stimulus/S 12", None),
        ("Stim F3-F4 5 mA 50 Hz", None),
    ],
)
def test_only_annotations_that_start_a_flicker_give_a_frequency(text, hz):
    assert stimulus_hz_of(text) == hz


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ([(5, 20, "10 Hz")], [(5, 25, True)]),
        ([(5, None, "Photic 10 Hz"), (9, None, "blink"), (21, None, "Photic off")], [(5, 21, True)]),
        ([(5, 0, "PHOTO 6Hz"), (11, 0, "PHOTO 8Hz")], [(5, 11, False), (11, 21, False)]),
        ([(5, None, "PHOTO 6Hz"), (40, None, "PHOTO 6Hz")], [(5, 15, False), (40, 50, False)]),
        ([(5 + n / 10, None, "Flash 10 Hz") for n in range(70)], [(5, 12, True)]),
        ([(5, None, "Photic 10 Hz"), (5, 15, "10 Hz")], [(5, 20, True)]),
        ([(55, 20, "10 Hz"), (70, 5, "12 Hz")], [(55, 60, True)]),
    ],
)
def test_a_block_ends_where_the_file_says_or_after_the_usual_train(listed, expected):
    assert [(b.start_s, round(b.end_s, 6), b.end_marked) for b in find_blocks(events(listed), 60)] == expected


def test_a_stop_mark_minutes_later_does_not_end_a_block():
    [block] = find_blocks(events([(5, None, "Photic 10 Hz"), (900, None, "Stop")]), 1000)
    assert (block.end_s, block.end_marked) == (15, False)


def test_a_routine_eeg_keeps_its_study_and_gains_one_for_each_block(routine):
    waves, *blocks = evoka.analyze(routine)
    assert (waves.analysis, waves.status) == ("eeg-waves", "done")
    assert any("1 Hz flicker at 4 s" in warning.message for warning in waves.warnings)
    found = [block.measurements for block in blocks]
    assert [(each.start_s, each.end_s, each.detected) for each in found] == [(20, 30, True), (40, 50, True)]
    assert [each.response_hz for each in found] == pytest.approx([6, 18], abs=0.03)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"analysis": "ssvep"}, [("ssvep", 6, 20), ("ssvep", 18, 40)]),
        ({"analysis": "ssvep", "start": 35}, [("ssvep", 18, 40)]),
        ({"analysis": "eeg-waves"}, [("eeg-waves", None, 0)]),
        ({"analysis": "eeg-synchrony"}, [("eeg-synchrony", None, 0)]),
        ({"channels": "F3,F4"}, [("eeg-waves", None, 0)]),
        ({"stimulus_hz": 6.1}, [("ssvep", 6.1, 20)]),
        ({"stimulus_hz": 6, "start": 10, "end": 45}, [("ssvep", 6, 10)]),
        ({"stimulus_hz": 11}, [("ssvep", 11, 0)]),
    ],
)
def test_options_choose_among_the_blocks(routine, options, expected):
    assert studies(routine, **options) == expected


def test_a_block_that_was_asked_for_and_is_unfit_fails_with_its_reason(routine):
    [result] = evoka.analyze(routine, stimulus_hz=1)
    assert result.error.code == "stimulus-out-of-range"


def test_blocks_of_one_examination_have_identities_of_their_own():
    channels = dict.fromkeys(("O1", "O2"), np.zeros(60 * 128))
    marks = events([(5, None, "10 Hz"), (30, 10, "10 Hz")])
    whole = recording_of(channels, 128, "eeg-waves", events=marks, identity="exam")
    found = list(split_stimulation(whole, Options()))
    assert len({each.identity for each in found}) == 3
    assert [codes(each.warnings) for each in found] == [set(), {"block-end-assumed"}, set()]
