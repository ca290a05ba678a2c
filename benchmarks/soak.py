"""`make soak`: the long form of tests/system/test_soak.py."""

import argparse
import tempfile
import time
from pathlib import Path

from tests.support.soak import Soak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--limit-s", type=float, default=3600)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    started = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="evoka-soak-") as folder:
        soak = Soak(Path(folder), asked.studies, calm_s=3, limit_s=asked.limit_s, seed=asked.seed)
        analyses = soak.run()
    print(f"{analyses.total()} studies ended once each, as in an undisturbed run: {dict(analyses)}")
    print(f"{soak.faults.total()} faults in {time.monotonic() - started:.0f} s: {dict(soak.faults)}")


if __name__ == "__main__":
    main()
