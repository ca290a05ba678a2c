"""The recordings that the models of waves and discharges are fitted to."""

import csv
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import evoka_ingest
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording

HEALTHY_SETS = ("eegmat", "mumtaz", "ds004504", "eegmmidb", "wegner")
CRITICAL_SETS = ("iiic50", "iiic10")
CREDITS = {
    "eegmat": "Zyma et al. 2019, PhysioNet; ODC-By (not stated in our copy)",
    "mumtaz": "Mumtaz et al. 2017, figshare; CC BY 4.0 (not stated in our copy)",
    "ds004504": "Miltiadous et al. 2023, doi:10.3390/data8060095; CC0",
    "eegmmidb": "Schalk et al. 2004, PhysioNet; CC0",
    "wegner": "von Wegner and Laufs 2018, doi:10.3389/fninf.2018.00030; MIT",
    "iiic50": "Jing et al. 2023, doi:10.1212/WNL.0000000000207127; ODC-By",
    "iiic10": "Jing et al. 2023, doi:10.1212/WNL.0000000000201670; ODC-By",
}


class Labelled(NamedTuple):
    source: str
    person: str
    label: str
    path: Path
    age_years: float | None

    def read(self) -> Recording:
        (recording,) = evoka_ingest.read_paths([self.path], Options(analysis="eeg-waves", age=self.age_years))
        if not isinstance(recording, Recording):
            raise ValueError(f"{self.path} cannot be read: {recording}")
        return recording


def listed(data: Path, sources: Collection[str]) -> Iterator[Labelled]:
    for source in sources:
        folder = data / "clinical-eeg" / source
        with (folder / "labels.csv").open(newline="") as file:
            for row in csv.DictReader(file):
                age = float(row["age_years"]) if row["age_years"] else None
                yield Labelled(source, f"{source} {row['patient']}", row["label"], folder / row["file"], age)


def healthy(data: Path, sources: Collection[str] = HEALTHY_SETS) -> list[Labelled]:
    return [each for each in listed(data, sources) if each.label.startswith(("healthy", "volunteer"))]
