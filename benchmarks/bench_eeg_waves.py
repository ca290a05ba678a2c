"""The EEG wave by wave: one real channel against bycycle, and one and ten hours through `evoka analyze`."""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE_HZ, TILE_S = 256, 600
# Where an EDF header keeps its own size and the number of records.
HEADER_SIZE, RECORD_COUNT = slice(184, 192), slice(236, 244)


def against_bycycle(rounds=15):
    from bycycle.features import compute_shape_features
    from threadpoolctl import threadpool_limits

    import evoka_dsp
    import evoka_features
    from evoka_classifier import builtin_models
    from tests.support.servers import DATA
    from tests.support.stages import study_of
    from tests.support.waves import eeg, read_eeg

    channel = next(c for c in read_eeg(DATA / "eeg/healthy/Subject00_1.edf").channels if c.electrode == "O1")
    samples, rate_hz = channel.samples[:].astype(float), channel.rate_hz
    recording, models = eeg({"O1": samples}, rate_hz), builtin_models()
    study = study_of(recording)
    signals = evoka_dsp.process(study, recording, models)
    works = (
        lambda: compute_shape_features(samples, rate_hz, (8, 13)),
        lambda: evoka_dsp.process(study, recording, models),
        lambda: evoka_features.measure(study, recording, signals, models),
    )
    with threadpool_limits(1):
        theirs, cutting, naming = map(
            min, zip(*([timed(w) for w in works] for _ in range(rounds)), strict=True)
        )
    print(f"Waves, {len(samples) / rate_hz:.0f} s of O1 at {rate_hz:g} Hz: bycycle {1000 * theirs:.0f} ms")
    for name, ours in (
        ("segmentation with all features", cutting),
        ("with naming and grading", cutting + naming),
    ):
        print(f"  {name}: {1000 * ours:.1f} ms, {theirs / ours:.1f} times as fast")


def timed(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def write_tile(path):
    from evoka.simulate.edf import write_edf
    from evoka.simulate.eeg_waves import LEFT_TEMPORAL, discharge, insert, simulate_head

    head = simulate_head(TILE_S, RATE_HZ)
    for at_s in range(20, TILE_S, 60):
        insert(head, RATE_HZ, at_s, discharge(RATE_HZ, 60, -120), LEFT_TEMPORAL)
    write_edf(path, head, RATE_HZ)


def repeat_tile(tile, path, hours):
    content = tile.read_bytes()
    size, copies = int(content[HEADER_SIZE]), hours * 3600 // TILE_S
    header = bytearray(content[:size])
    header[RECORD_COUNT] = f"{int(header[RECORD_COUNT]) * copies:<8}".encode()
    with path.open("wb") as file:
        file.writelines([header, *[content[size:]] * copies])


def analyse_hours(tile, hours):
    """Return the command's CPU seconds and peak memory in MB."""
    with tempfile.TemporaryDirectory(prefix="evoka-bench-") as name:
        path = Path(name) / "long.edf"
        repeat_tile(tile, path, hours)
        command = [sys.executable, "-m", "evoka", "analyze", path, "--age", "30", "--json", "--out", name]
        environment = os.environ | {"EVOKA_HOME": name, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
            result = json.loads(process.stdout.read())
            usage = os.wait4(process.pid, 0)[2]
        waves = sum(channel["wave_count"] for channel in result["measurements"]["channels"])
        table_mb = Path(result["attachments"][0]).stat().st_size / 1e6
    seconds, peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    print(f"Waves, {hours} h of 19 channels at {RATE_HZ} Hz: {seconds:.1f} s, {peak_mb:.0f} MB", end="")
    print(f"; {waves:,} waves in a table of {table_mb:.0f} MB")
    return seconds, peak_mb


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=10, help="the longer recording; 0 to leave out both")
    hours = parser.parse_args().hours
    if hours:
        with tempfile.TemporaryDirectory(prefix="evoka-bench-") as name:
            # A child's peak memory starts from its parent's, so this process stays small until they have run.
            tile = Path(name) / "tile.edf"
            writer = multiprocessing.get_context("spawn").Process(target=write_tile, args=(tile,))
            writer.start()
            writer.join()
            short, long = analyse_hours(tile, 1), analyse_hours(tile, hours)
        print(f"  {long[0] / short[0]:.1f} times the time, {long[1] / short[1]:.2f} times the memory")
    against_bycycle()


if __name__ == "__main__":
    main()
