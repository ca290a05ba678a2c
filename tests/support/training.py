"""Simulated training sets, with a known difference between the labels."""

import hashlib
from dataclasses import replace
from functools import cache

import numpy as np

from evoka.simulate.erg import simulate_flash, write_table
from evoka_classifier.methods import STANDARD, Candidate
from evoka_classifier.training.trainer import train
from evoka_common.contracts.stages import Sample, Scope
from evoka_common.contracts.training import Row, TrainingRequest

NAMES = [f"f{index}" for index in range(12)]
SCOPE = Scope(device="Simulator", protocol="pattern")


def sample_of(values, **changes):
    values = np.asarray(values, float)
    fingerprint = hashlib.sha256(values.tobytes()).hexdigest()
    given = {"scope": SCOPE, "rate_hz": 1000, "fingerprint": fingerprint, "names": NAMES, "values": values}
    return Sample(**{**given, **changes})


def simulate_rows(effect=0.0, patients=15, each=1, labels=("abnormal", "normal"), seed=0):
    """The n-th label is `effect` higher in the n-th feature. A patient's recordings resemble each other."""
    random, rows = np.random.default_rng(seed), []
    for index, label in enumerate(labels):
        for patient in range(patients):
            own = random.normal(size=len(NAMES)) + effect * (np.arange(len(NAMES)) == index)
            rows += [
                Row(f"{label}-{patient}", label, sample_of(own + random.normal(0, 0.4, len(NAMES))))
                for _ in range(each)
            ]
    return rows


def shuffled(rows, seed):
    """Deal the patients' labels out again. A patient with two labels gives the first."""
    label_of = {row.patient: row.label for row in reversed(rows)}
    dealt = dict(zip(label_of, np.random.default_rng(seed).permutation(list(label_of.values())), strict=True))
    return [replace(row, label=str(dealt[row.patient])) for row in rows]


def trained(rows, classifiers=STANDARD, name="simulated", progress=lambda share: None, **request):
    candidates = [Candidate(classifier, "all", rows[0].sample.names) for classifier in classifiers]
    return train(rows, TrainingRequest(name=name, analysis="erg", **request), progress, (), candidates)


@cache
def good_model(classifier=STANDARD[0]):
    return trained(simulate_rows(effect=5), [classifier])


def write_cohort(folder, patients=6):
    """Write maximum ERGs whose b-wave is low in the abnormal, and return their labels file."""
    folder.mkdir(parents=True, exist_ok=True)
    random, lines = np.random.default_rng(0), ["file,patient,label"]
    for number in range(2 * patients):
        label, b_uv = ("normal", 100) if number % 2 else ("abnormal", 62)
        trace = simulate_flash(
            a_uv=random.normal(42, 2), b_uv=random.normal(b_uv, 3), noise_uv=0.5, seed=number
        )
        lines.append(f"{write_table(folder / f'{number}.csv', [trace]).name},simulated-{number},{label}")
    (folder / "labels.csv").write_text("\n".join(lines))
    return folder / "labels.csv"
