"""The figures in docs/eeg-synchrony.md: agreement with plain SciPy, and significance by chance."""

import numpy as np

from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka_common.contracts.eeg_synchrony import BANDS_HZ, ELECTRODES
from evoka_common.contracts.options import Options
from evoka_ingest import read_paths
from tests.support.rhythms import features_of, plain_synchrony, resting
from tests.support.servers import DATA

HEADS = 50


def largest_difference(channels):
    found = features_of(resting(channels)).measurements.pairs
    plain = {band: plain_synchrony(channels, 128, limits) for band, limits in BANDS_HZ.items()}
    return max(abs(found[band][pair] - r) for band in plain for pair, r in plain[band].items())


def print_chance(name, heads):
    found = [features_of(resting(head)).measurements for head in heads]
    shares = (f"{band} {np.mean([each.significant_share[band] for each in found]):.1%}" for band in BANDS_HZ)
    print(f"Significant at 5%, {name}: {', '.join(shares)}")


def main():
    rng = np.random.default_rng(0)
    for duration_s in (60, 600):
        difference = largest_difference(simulate_synchrony(duration_s=duration_s))
        print(f"Largest difference from SciPy, {duration_s} s simulated: {difference:.1g}")
    print_chance("white noise", ({name: rng.normal(size=7680) for name in ELECTRODES} for _ in range(HEADS)))
    if not DATA.is_dir():
        return
    recordings = read_paths(sorted(DATA.glob("eeg/adolescents/norm/*.eea.gz")), Options())
    people = [{channel.electrode: channel.samples[:] for channel in each.channels} for each in recordings]
    print(f"Largest difference from SciPy, ten real: {max(map(largest_difference, people[:10])):.1g}")
    draws = (rng.choice(len(people), len(ELECTRODES), replace=False) for _ in range(HEADS))
    mixed = ({name: people[who][name] for name, who in zip(ELECTRODES, draw, strict=True)} for draw in draws)
    print_chance("each electrode from another person", mixed)


if __name__ == "__main__":
    main()
