"""ERG studies for tests, and the agreement figures that the tests and the docs share."""

import csv
from functools import cache

import numpy as np

import evoka_ingest
from evoka.local import run_stages
from evoka.simulate.erg import simulate_flash, with_sweeps
from evoka_classifier import builtin_models
from evoka_classifier.erg.rules import NO_SIGN
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Patient, Recording, Source
from evoka_common.contracts.review import MarkerCorrection, Review
from evoka_dsp.erg.sweeps import prepare_sweeps
from evoka_features.erg.detection import power_p_value
from tests.support.stages import analyse, study_of

EP1000 = "Tomey EP-1000"
WORKBOOK = "erg/oculusgraphy/appendix1.xlsx"
SCHEME = (
    "Each maximum trace of OculusGraphy (Zhdanov, Dolganov, Borisov and Evdochim, doi:10.21227/y0fh-5v04) "
    "alone, against its label; {} counts as positive"
)


def changed(trace, **fields):
    return trace.model_copy(update=fields)


def examination(*traces, device=EP1000, age=12, species=None):
    source, patient = Source(format="simulated", device=device), Patient(age_years=age, species=species)
    return Recording(analysis="erg", source=source, patient=patient, traces=list(traces))


def measured(trace):
    return analyse(examination(trace))[0].measurements.traces[0]


@cache
def recordings(path):
    return list(evoka_ingest.read_paths([path], Options(), []))


@cache
def studies(path):
    return [analyse(recording)[0] for recording in recordings(path)]


def traces(path):
    return [trace for study in studies(path) for trace in study.measurements.traces]


def agrees(trace, measure, share=0.0, margin=0.0):
    """A trace on which Evoka found nothing does not agree."""
    ours, listed = trace.values().get(measure), trace.device_values().get(measure)
    return ours is not None and listed is not None and abs(ours - listed) <= margin + share * abs(listed)


def amplitude_agreement(data, protocol, wave):
    """Return, for each workbook trace, whether the amplitude is within 5% of the listed one."""
    chosen = [trace for trace in traces(data / WORKBOOK) if trace.protocol == protocol]
    return [agrees(trace, f"{wave}_amplitude_uv", 0.05) for trace in chosen]


def agrees_with_espion(trace):
    times = agrees(trace, "a_time_ms", margin=1) and agrees(trace, "b_time_ms", margin=2)
    return times and agrees(trace, "b_amplitude_uv", 0.05)


def espion_agreement(data, bright):
    """Return, for each flash trace with both device markers, whether both times and the b amplitude agree."""
    return [
        agrees_with_espion(t)
        for t in traces(data / "erg/espion")
        if {"a_time_ms", "b_time_ms"} <= t.device_values().keys() and (t.flash_cd_s_m2 >= 1) == bright
    ]


def segment_agreement(data, numbers):
    by_locator = {trace.locator: trace.segment_values() for trace in traces(data / WORKBOOK)}
    matches = []
    for row in _rows(data / "erg/oculusgraphy/published_segments.csv"):
        if int(row["segment"]) in numbers:
            ours, limits = by_locator[row["locator"]], {"peak": 0.1, "peak_ms": 2.5}
            limits["peak_hz"] = 0.1 * float(row["peak_hz"])
            gaps = {name: ours.get(f"{row['segment']}.{name}", np.inf) - float(row[name]) for name in limits}
            matches.append(all(abs(gaps[name]) <= limit for name, limit in limits.items()))
    return matches


@cache
def labelled_assessments(data):
    """Return each row of the workbook's labels with the assessment of that trace alone."""
    by_locator = {trace.locator: trace for r in recordings(data / WORKBOOK) for trace in r.traces}
    return [
        (row, analyse(examination(by_locator[row["locator"]], age=float(row["age_years"])))[0].assessment)
        for row in _rows(data / "erg/oculusgraphy/labels.csv")
    ]


def rule_evaluation(data, name):
    """Return the `evaluation` of a built-in model's card."""
    rows = [row for row, _ in labelled_assessments(data)]
    assessments = [assessment for _, assessment in labelled_assessments(data)]
    if name == "ep1000-ranges":
        positive = "a borderline or abnormal verdict"
        answers = [None if a.verdict == "inconclusive" else a.verdict != "normal" for a in assessments]
    else:
        positive = f"any suggestion but '{NO_SIGN}'"
        answers = [
            next((h.suggestion != NO_SIGN for h in a.hypotheses if h.rule == name), None) for a in assessments
        ]
    ill = np.array([row["label"] == "abnormal" for row in rows])
    child = np.array([float(row["age_years"]) < 18 for row in rows])
    # A trace that got no answer counts as wrong.
    right = np.array([answer == truth for answer, truth in zip(answers, ill, strict=True)])
    patients = np.array([row["patient"] for row in rows])
    members = (patients == np.unique(patients)[:, None]).astype(float)
    weights = (
        np.random.RandomState(0).multinomial(len(members), np.full(len(members), 1 / len(members)), 2000)
        @ members
    )
    resampled = sum(weights @ (right & group) / (weights @ group) for group in (ill, ~ill)) / 2
    return {
        "sensitivity": round(float(right[ill].mean()), 2),
        "specificity": round(float(right[~ill].mean()), 2),
        "sensitivity_in_children": round(float(right[ill & child].mean()), 2),
        "balanced_accuracy": round(float(right[ill].mean() + right[~ill].mean()) / 2, 2),
        "balanced_accuracy_ci": np.percentile(resampled, (2.5, 97.5)).round(2).tolist(),
        "auc": None,
        "patients": len(members),
        "traces": len(rows),
        "unanswered": answers.count(None),
        "scheme": SCHEME.format(positive),
    }


def sweep_trials(count, pink, response_uv, trials):
    """Return the p values and the powers of the mean, each of shape (trials, 2): filtered, then raw.

    The mean of the sweeps has 10 µV RMS of noise, and `response_uv` is its b-wave.
    """
    clean = simulate_flash(a_uv=0.55 * response_uv, b_uv=response_uv, rate_hz=1000)
    p_values, powers = [], []
    for seed in range(trials):
        sweeps = prepare_sweeps(with_sweeps(clean, count, 10 * count**0.5, pink, seed), builtin_models())
        raw = sweeps.kept_uv[:, slice(*sweeps.window)]
        both = sweeps.filtered, raw - raw.mean(axis=1, keepdims=True)
        p_values.append([power_p_value(rows) for rows in both])
        powers.append([np.mean(rows.mean(axis=0) ** 2) for rows in both])
    return np.array(p_values), np.array(powers)


def _rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def assessed(*traces, models=(), **about):
    return analyse(examination(*traces, **about), models)[0].assessment


def codes(assessment):
    return [finding.code for finding in assessment.findings]


def answers(assessment, check):
    """Return one question's outcome, or for one that did not pass its reason, by place."""
    return {c.place: c.reason or c.outcome for c in assessment.coverage if c.check == check}


def without_flash(trace):
    """Return the trace as an EP-1000 would export it."""
    return changed(trace, time_origin="trace-start", start_ms=0.0)


def with_corrections(recording, locator, **times_ms):
    markers = [MarkerCorrection(locator=locator, marker=name, time_ms=ms) for name, ms in times_ms.items()]
    study = study_of(recording).changed(review=Review(markers=markers))
    return run_stages(study, recording, builtin_models(), False)[0]


def ranges_model(name, device, limits, **scope):
    """Return a site's ranges, from each measure's lower and upper limit."""
    shared = {"device": device, "age_group": "child", "protocol": "maximum", "basis": "test", **scope}
    ranges = [
        {**shared, "measure": measure, "low": low, "centre": (low + high) / 2, "high": high}
        for measure, (low, high) in limits.items()
    ]
    return StoredModel(name=name, kind="ranges", analysis="erg", parameters={"ranges": ranges})
