"""The figures of docs/eeg-waves.md: segmentation, inserted and false discharges, and the seizure."""

from collections import Counter

import numpy as np

from tests.support.servers import DATA
from tests.support.stages import analyse
from tests.support.waves import HEALTHY, inserted_discharges_found, read_eeg, shares_cut_within_8_ms


def main():
    print("Waves cut within 8 ms, in an hour of simulated EEG with 1/f noise")
    for noise_uv in (0.5, 1, 1.5, 2, 3, 5):
        shares = shares_cut_within_8_ms(noise_uv, duration_s=3600, seed=1)
        print(f"  {noise_uv} µV RMS: " + ", ".join(f"{band} {share:.1%}" for band, share in shares.items()))

    healthy = {name: read_eeg(DATA / "eeg/healthy" / name, age=25) for name in HEALTHY}
    print("Discharges inserted into the healthy recordings")
    for heights_uv in ((60, 60), (80, 80), (100, 100), (150, 150), (80, 200)):
        found = [
            hit
            for seed, recording in enumerate(2 * [*healthy.values()])
            for hit in inserted_discharges_found(recording, heights_uv, 100 + seed)
        ]
        print(f"  {heights_uv[0]} to {heights_uv[1]} µV: {np.mean(found):.1%} of {len(found)} found")

    print("Untouched recordings")
    for name, recording in healthy.items():
        study, _ = analyse(recording)
        measured = study.measurements
        rhythm, rate = measured.dominant_rhythm, 60 * len(measured.transients) / measured.duration_s
        print(f"  {name}: {study.assessment.verdict}, {rate:.2f} discharges a minute, ", end="")
        print(f"{rhythm.band} at {rhythm.frequency_hz} Hz for {rhythm.time_share:.0%} of the occipital time")
    studies = [analyse(read_eeg(path))[0] for path in sorted((DATA / "eeg/adolescents/norm").iterdir())]
    rate = np.mean([60 * len(s.measurements.transients) / s.measurements.duration_s for s in studies])
    verdicts = Counter(study.assessment.verdict for study in studies)
    print(f"  healthy adolescents: {rate:.2f} discharges a minute, {dict(verdicts)}")

    study, _ = analyse(read_eeg(DATA / "eeg/seizure/onset_350s.edf"))
    runs = [
        (each.start_s, each.end_s) for each in study.measurements.transients if each.kind == "seizure-like"
    ]
    print(
        f"Seizure recording: {study.assessment.verdict}, urgent {study.assessment.urgent}, runs at {runs} s"
    )


if __name__ == "__main__":
    main()
