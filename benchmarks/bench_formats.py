"""Reading recordings: Evoka against other readers, and the memory that a ten-hour EDF takes."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import edfio
import mne
import numpy as np
import pyedflib

from evoka_common.contracts.options import Options
from evoka_ingest import read_paths
from tests.ingest.written import EdfSignal, edf, noise
from tests.support.servers import DATA

CHANNELS, RATE_HZ = 19, 256
ROUNDS = 3


def write_edf(path, hours):
    signals = [EdfSignal(f"S{number}", per_record=RATE_HZ, seed=number) for number in range(CHANNELS)]
    minute, header = edf(signals, 60, count=hours * 3600), 256 * (CHANNELS + 1)
    with path.open("wb") as file:
        file.write(minute[:header])
        file.writelines(minute[header:] for _ in range(hours * 60))
    return path


def evoka(path):
    for recording in read_paths([path], Options()):
        for channel in recording.channels:
            for _ in channel.samples.pieces():
                pass


def with_pyedflib(path):
    with pyedflib.EdfReader(str(path)) as reader:
        for number in range(CHANNELS):
            reader.readSignal(number)


def seconds(read, path, rounds=ROUNDS):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    return min(times)


def compare(title, path, peers):
    ours = seconds(evoka, path)
    print(f"{title}: Evoka {ours:.2f} s")
    for name, read in peers.items():
        theirs = seconds(read, path)
        print(f"  {name}: {theirs:.2f} s, {theirs / ours:.1f} times Evoka's")


def main():
    with tempfile.TemporaryDirectory() as folder:
        peers = {
            "edfio": lambda path: [signal.data for signal in edfio.read_edf(path).signals],
            "MNE": lambda path: mne.io.read_raw_edf(path, preload=True, verbose="error"),
            "pyEDFlib": with_pyedflib,
        }
        compare("An hour of 19 channels as EDF, with its SHA-256", write_edf(Path(folder, "1.edf"), 1), peers)
        table, count = Path(folder, "eeg.csv"), 600 * RATE_HZ
        header = ",".join(["Time (s)", *(f"S{number} (uV)" for number in range(CHANNELS))])
        columns = np.column_stack([np.arange(count) / RATE_HZ, noise((count, CHANNELS)) / 10])
        np.savetxt(table, columns, "%.4f", ",", header=header, comments="")
        peers = {"numpy.loadtxt": lambda path: np.loadtxt(path, delimiter=",", skiprows=1)}
        compare("Ten minutes of 19 channels as CSV", table, peers)
        night = write_edf(Path(folder, "10.edf"), 10)
        tracemalloc.start()
        took = seconds(evoka, night, rounds=1)
        print(
            f"Ten hours as EDF: {took:.1f} s, at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB held"
        )
        tracemalloc.stop()
    if (book := DATA / "erg/oculusgraphy/appendix1.xlsx").exists():
        compare("The OculusGraphy workbook, 423 traces", book, {})


if __name__ == "__main__":
    main()
