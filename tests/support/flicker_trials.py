"""Real trials of flicker, and real blocks of rest, for the detection figures that tests and docs share.

An outcome is whether a response was detected, and whether the two measured channels alone showed it.
"""

import csv
from collections import defaultdict
from contextlib import suppress

import numpy as np
from scipy import signal

from evoka_common.contracts.options import Options
from evoka_common.errors import InputError
from evoka_ingest import read_paths
from evoka_ingest.finishing.selection import crop, duration_s
from tests.support.rhythms import signals_of

# The g.tec files number their channels. These are O1 and O2, then the other six of the EEG.
GTEC_CHANNELS = "7,9,2,3,4,5,6,8"
HEALTHY_SETS = ("eegmat", "mumtaz", "ds004504", "eegmmidb", "wegner", "nasrabadi")
BLOCKS = {3: 2, 5: 4, 10: 2, 25: 1, 55: 1}
"""How many blocks of each length, in seconds, are taken from a recording."""
OTHER_HZ = (6.5, 8, 10, 12, 13, 15, 17, 21)


def _read(path, **options):
    (recording,) = read_paths([path], Options(analysis="eeg-waves", **options))
    return recording.model_copy(update={"analysis": "ssvep"})


def _outcome(recording, start_s, length_s, hz, **options):
    block = crop(recording, start_s, start_s + length_s).model_copy(update={"stimulus_hz": float(hz)})
    found = signals_of(block, **options)
    return found.detected, found.measurable


def _rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stimulated(data):
    """Return the outcome of each trial of `gtec` and `exoskeleton-8ch`, by person."""
    trials, outcomes = _rows(data / "eye/trials.csv"), defaultdict(list)
    for name in dict.fromkeys(row["file"] for row in trials if not row["file"].startswith("muse")):
        options = {"channels": GTEC_CHANNELS} if name.startswith("gtec") else {}
        recording = _read(data / "eye" / name, **options)
        for row in trials:
            if row["file"] == name and (hz := float(row["stimulus_hz_0rest"])):
                outcome = _outcome(recording, float(row["onset_s"]), float(row["duration_s"]), hz, **options)
                outcomes["gtec" if options else name.removesuffix(".edf")].append(outcome)
    return outcomes


def healthy_files(data):
    listed = [
        data / "clinical-eeg" / folder / row["file"]
        for folder in HEALTHY_SETS
        for row in _rows(data / "clinical-eeg" / folder / "labels.csv")
        if row["label"].startswith(("healthy", "volunteer"))
    ]
    return [*listed, *sorted(data.glob("eeg/healthy/*_1.edf")), data / "ssvep/led/rest_eyes_open.edf"]


def at_rest(path):
    """Return the outcomes of blocks with no stimulus, by the frequency that was tested and their length."""
    recording, outcomes = _read(path), defaultdict(list)
    rng = np.random.default_rng(list(path.name.encode()))
    peak_hz, whole_s = _alpha_peak_hz(recording), duration_s(recording)
    for length_s, count in BLOCKS.items():
        for start_s in np.linspace(0, whole_s - length_s, count + 2)[1:-1] if whole_s > length_s else []:
            tested = {"on the alpha peak": peak_hz, "at twice the peak": 2 * peak_hz}
            for where, hz in (tested | {"elsewhere": rng.choice(OTHER_HZ)}).items():
                with suppress(InputError):
                    outcomes[where, length_s].append(_outcome(recording, start_s, length_s, hz))
    return outcomes


def _alpha_peak_hz(recording):
    pair = [channel for channel in recording.channels if channel.electrode in ("O1", "O2")]
    rate_hz = pair[0].rate_hz
    hz, power = signal.welch(
        np.array([channel.samples[:] for channel in pair]), rate_hz, nperseg=int(4 * rate_hz)
    )
    in_band = (hz >= 7.5) & (hz <= 13)
    return hz[in_band][power.sum(axis=0)[in_band].argmax()]
