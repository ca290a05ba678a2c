"""Real EEG drawn on several kinds of paper, spoiled, and digitised again."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Refusal
from evoka_ingest import read_paths
from tests.support.paper import Paper, real_eeg, snr_db
from tests.support.servers import DATA

SECONDS = 6
RED = Paper()
PAPERS = {
    "red grid": RED,
    "red grid, skewed -3°, no dpi stated": replace(RED, skew_degrees=-3, states_dpi=False),
    "grey grid, frame, black corners": replace(
        RED, fine=(205,) * 3, heavy=(140,) * 3, frame=True, corners=(0, 0, 0)
    ),
    "dark grey grid, thin pen": replace(RED, fine=(170,) * 3, heavy=(90,) * 3, pen_mm=0.2, skew_degrees=0.7),
    "green grid, blue ink, shaded": replace(
        RED, fine=(190, 230, 190), heavy=(110, 190, 120), ink=(30, 40, 150), shade=0.35
    ),
    "5 mm grid only, thick pen, no dpi stated": replace(
        RED, fine=None, pen_mm=0.5, states_dpi=False, skew_degrees=3
    ),
    "time lines only": replace(RED, fine=None, heavy_mm=6, level_lines=False, skew_degrees=-1.3),
    "no grid": replace(RED, fine=None, heavy=None, skew_degrees=1),
    "heavy blur, specks, JPEG 40": replace(RED, blur_px=1.5, noise=10, specks=0.01, quality=40),
    "15 mm/s": replace(RED, mm_per_s=15),
    "150 dpi": replace(RED, dpi=150, blur_px=0.5),
    "channels 8 mm apart": replace(RED, spacing_mm=8),
}
# The gain gives the median channel this standard deviation on paper, so that neighbours cross.
SD_MM = 4.0


def measure(paper, path, start_s, seed, folder):
    signals, rate_hz = real_eeg(path, start_s, SECONDS)
    uv_per_mm = float(np.median(signals.std(axis=1))) / SD_MM
    scan = folder / "scan.jpg"
    scan.write_bytes(paper.scan(signals / uv_per_mm, rate_hz, seed))
    (found,) = read_paths([scan], Options(mm_per_s=paper.mm_per_s, uv_per_mm=uv_per_mm))
    if isinstance(found, Refusal) or len(found.channels) != len(signals):
        print("   not read:", found.error.message if isinstance(found, Refusal) else len(found.channels))
        return [0.0] * len(signals), 0.0
    scores = [
        snr_db(s, rate_hz, c.samples[:], c.rate_hz) for s, c in zip(signals, found.channels, strict=True)
    ]
    return scores, paper.crossing_share(signals / uv_per_mm)


def main():
    healthy = sorted((DATA / "eeg/healthy").glob("*.edf*"))
    seizure = next((DATA / "eeg/seizure").glob("*.edf*"))
    pages = [(healthy[0], 20), (healthy[-1], 30), (seizure, 400)]
    print("| paper | median dB | worst channel dB | time with a crossing |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for seed, (name, paper) in enumerate(PAPERS.items()):
            if all(word in name for word in sys.argv[1:]):
                scores, crossing = zip(
                    *(measure(paper, *page, seed, Path(folder)) for page in pages), strict=True
                )
                print(
                    f"| {name} | {np.median(scores):.1f} | {np.min(scores):.1f} | {np.mean(crossing):.0%} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
