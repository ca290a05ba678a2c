"""The ERG's verdicts by study on the public recordings, with each person left out of their own ranges."""

import csv
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np

from evoka_classifier import assess, builtin_models
from evoka_classifier.erg.fitting import HealthyTrace, fit_ranges
from evoka_common.contracts.erg import Features
from evoka_common.contracts.recording import Trace
from evoka_common.contracts.result import StudyResult
from tests.support import erg
from tests.support.erg import changed
from tests.support.stages import analyse

FLAGGED = ("borderline", "abnormal")
# The RETeval rows have no times: this is the device's step, and a start that puts the a-wave near 11 ms.
ROW_STEP_MS, ROW_START_MS = 0.512, -20.1


@dataclass(frozen=True)
class Case:
    person: str
    study: StudyResult
    diagnosis: str = ""


def judged(case, models=()):
    """Return the assessment of a study that is already measured, with these models before the built-in."""
    features = Features(measurements=case.study.measurements, segment_maps=[])
    return assess(case.study, features, [*models, *builtin_models()])


def fitted(cases):
    traces = [HealthyTrace(c.person, c.study, trace) for c in cases for trace in c.study.measurements.traces]
    return fit_ranges("site", traces)


def left_out_models(healthy, folds=None):
    """Return a function that gives a person ranges which were fitted without them."""
    people = sorted({case.person for case in healthy})
    fold_of = {person: index % (folds or len(people)) for index, person in enumerate(people)}

    @cache
    def without(fold):
        return fitted([case for case in healthy if fold_of[case.person] != fold])

    return lambda person: without(fold_of.get(person))


def verdicts(cases, model_for=None):
    return Counter(judged(case, [model_for(case.person)] if model_for else []).verdict for case in cases)


def flagged(counted):
    return sum(counted[verdict] for verdict in FLAGGED)


def children(data):
    """Return the workbook's healthy and ill children. A study has the label of its maximum traces."""
    rows = {row["locator"]: row for row in _rows(data / "erg/oculusgraphy/labels.csv")}
    found = {"normal": [], "abnormal": []}
    for study in erg.studies(data / erg.WORKBOOK):
        own = [rows[trace.locator] for trace in study.measurements.traces if trace.locator in rows]
        if own and study.patient.age_years < 18:
            found[own[0]["label"]].append(Case(own[0]["patient"], study))
    return found["normal"], found["abnormal"]


@cache
def reteval_controls(data, size=1.0, stretch=1.0, distort=None):
    """Return the 30 controls, with each trace scaled in size and stretched in time from the flash."""
    rows = np.loadtxt(data / "eye/reteval-rows/rows.csv", delimiter=",", skiprows=1)
    cases = []
    for number, row in enumerate(rows[rows[:, -1] == 0, :-1]):
        times = ROW_START_MS + ROW_STEP_MS * np.arange(len(row))
        samples = size * np.interp(np.where(times > 0, times / stretch, times), times, row)
        trace = Trace(
            locator="flash",
            protocol="photopic",
            rate_hz=1000 / ROW_STEP_MS,
            samples_uv=distort(times, samples) if distort else samples,
            time_origin="flash",
            start_ms=ROW_START_MS,
        )
        cases.append(Case(str(number), analyse(erg.examination(trace, device="LKC RETeval"))[0]))
    return cases


def perg(data):
    """Return PERG-IOBA's healthy and ill studies."""
    found = {"normal": [], "abnormal": []}
    for row in _rows(data / "erg/perg-ioba/labels.csv"):
        (recording,) = erg.recordings(data / "erg/perg-ioba" / row["file"])
        aged = changed(recording, patient=changed(recording.patient, age_years=float(row["age_years"])))
        found[row["label"]].append(Case(row["patient"], analyse(aged)[0], row["diagnosis"]))
    return found["normal"], found["abnormal"]


def _rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
