"""Losing information never makes a study normal, and a finding names the eye that it is about."""

import re
from collections import Counter
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
import pytest

from evoka.simulate.erg import USUAL_WAVES, simulate_flash, simulate_flicker
from evoka_classifier import assess, builtin_models
from evoka_common.contracts.erg import Features
from evoka_common.contracts.recording import DeviceMarker, Patient
from tests.support.erg import assessed, changed, examination, without_flash
from tests.support.stages import analyse

STUDIES = 80
CHILD = Patient(birth_date=date(1995, 1, 1), age_years=12)
ADULT = Patient(birth_date=date(1967, 1, 1), age_years=40)
RECORDED = datetime(2007, 1, 1, tzinfo=UTC)
ADULT_WAVES = {"scotopic": (2, 26, 20, 64.5), "maximum": (46, 17, 97, 38.5), "photopic": (7.8, 14, 19, 31)}
# Each is a factor on the a-wave, a factor on the b-wave and a delay of the b-wave in ms.
DISEASES = [(1, 1, 0)] * 5 + [(1, 0.75, 0), (0.6, 0.5, 0), (0.3, 0.3, 0), (1, 0.4, 0), (0, 0, 0), (1, 1, 25)]


def random_study(seed):
    """Return one or two steps in both eyes. One eye may be ill, and about half of the studies are normal."""
    random = np.random.default_rng(seed)
    patient, usual = (ADULT, ADULT_WAVES) if seed % 3 == 0 else (CHILD, USUAL_WAVES)
    ill_eye, disease = random.choice(["right", "left"]), DISEASES[random.integers(len(DISEASES))]
    traces = []
    for protocol in random.choice([*usual, "flicker"], random.integers(1, 3), replace=False).tolist():
        for eye in ("right", "left"):
            a_share, b_share, delay_ms = disease if eye == ill_eye else (1, 1, 0)
            if protocol == "flicker":
                trace = simulate_flicker(b_share * (8 if patient == ADULT else 14))
            else:
                a_uv, a_ms, b_uv, b_ms = usual[protocol]
                b_ms += delay_ms * (2 if protocol == "scotopic" else 1)
                trace = simulate_flash(a_share * a_uv, a_ms, b_share * b_uv, b_ms, protocol=protocol)
            traces.append(
                changed(
                    trace, locator=f"{protocol} {len(traces)}", eye=eye, electrode="skin", flash_cd_s_m2=2
                )
            )
    return changed(examination(*traces), patient=patient, recorded_at=RECORDED)


@cache
def flagged():
    """Return each study that is not normal, with its recording."""
    found = [(recording := random_study(seed), analyse(recording)[0]) for seed in range(STUDIES)]
    verdicts = Counter(study.assessment.verdict for _, study in found)
    assert min(verdicts[verdict] for verdict in ("normal", "borderline", "abnormal")) >= 10
    return [(recording, study) for recording, study in found if study.assessment.verdict != "normal"]


def verdict_again(study, traces=None, models=None):
    measurements = changed(study.measurements, traces=traces or study.measurements.traces)
    features = Features(measurements=measurements, segment_maps=[])
    return assess(study, features, builtin_models() if models is None else models).verdict


def each_way(traces, lose):
    """Yield the traces with the loss in all of them, and then in each alone."""
    yield [lose(trace) for trace in traces]
    for chosen in traces:
        yield [lose(trace) if trace is chosen else trace for trace in traces]


@pytest.mark.parametrize(
    "lose",
    [
        lambda s: s.changed(recorded_at=None, patient=changed(s.patient, age_years=None)),
        lambda s: s.changed(patient=changed(s.patient, age_years=None)),
        lambda s: s.changed(patient=Patient()),
        lambda s: s.changed(source=changed(s.source, device=None)),
    ],
    ids=["date", "stated age", "age and birth date", "device"],
)
def test_losing_what_is_known_of_the_study_never_makes_it_normal(lose):
    assert "normal" not in {verdict_again(lose(study)) for _, study in flagged()}


@pytest.mark.parametrize(
    "fields",
    [
        {"eye": None},
        {"electrode": None},
        {"flash_cd_s_m2": None},
        {"stimulus_hz": None},
        {"protocol": "other"},
        {"a": None, "b_a_ratio": None},
        {"b": None, "b_a_ratio": None},
        {"flicker": None},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_losing_what_is_known_of_a_trace_never_makes_the_study_normal(fields):
    for _, study in flagged():
        for traces in each_way(study.measurements.traces, lambda trace: changed(trace, **fields)):
            assert verdict_again(study, traces) != "normal"


def test_losing_a_range_never_makes_a_study_normal():
    def without(model, measure):
        if (model.analysis, model.kind) != ("erg", "ranges"):
            return model
        kept = [limits for limits in model.parameters["ranges"] if limits["measure"] != measure]
        return changed(model, parameters=model.parameters | {"ranges": kept})

    for _, study in flagged():
        for measure in {check.measure for check in study.assessment.checks}:
            assert verdict_again(study, models=[without(m, measure) for m in builtin_models()]) != "normal"


@pytest.mark.parametrize(
    "lose",
    [
        without_flash,
        lambda trace: changed(trace, samples_uv=trace.samples_uv / 1000),
        lambda trace: changed(trace, samples_uv=trace.samples_uv * 1000),
        lambda trace: changed(trace, samples_uv=trace.samples_uv[:150]),
    ],
    ids=["flash", "unit too small", "unit too large", "end"],
)
def test_losing_part_of_the_signal_never_makes_a_study_normal(lose):
    for recording, _ in flagged():
        lost = changed(recording, traces=[lose(trace) for trace in recording.traces])
        assert analyse(lost)[0].assessment.verdict != "normal"


def test_losing_the_device_s_listed_times_does_not_hide_a_late_b_wave():
    for b_ms in range(60, 90, 6):
        trace = without_flash(simulate_flash(40, 18, 70, b_ms))
        listed = [DeviceMarker(name="a", time_ms=18), DeviceMarker(name="b", time_ms=b_ms)]
        for kept in (listed, listed[:1], listed[1:], []):
            assert assessed(changed(trace, device_markers=kept)).verdict == "borderline"


def test_leaving_out_a_child_s_age_does_not_hide_a_flicker_that_would_do_for_an_adult():
    verdicts = [assessed(simulate_flicker(7), age=age).verdict for age in (10, 40, None)]
    assert verdicts == ["borderline", "normal", "inconclusive"]


WELL = simulate_flash(40, 18, 80, 44)
NO_B_UV = -40 * np.exp(-(((WELL.times_ms - 17) / 7) ** 2)) + 0.25 * np.maximum(WELL.times_ms - 20, 0)
ILL = {
    "out-of-range": simulate_flash(40, 18, 80, 65),
    "far-below-range": simulate_flash(12, 18, 23, 44),
    "electronegative": simulate_flash(55, 18, 50, 44),
    "low-b-a-ratio": simulate_flash(55, 18, 60, 44),
    "eyes-differ": simulate_flash(20, 18, 45, 44),
    "no-response": simulate_flash(0, 18, 0, 44, noise_uv=0.5),
    "no-b-wave": changed(WELL, samples_uv=NO_B_UV),
    "not-measured": changed(WELL, samples_uv=WELL.samples_uv[:60]),
    "poor-quality": changed(WELL, samples_uv=WELL.samples_uv + 10 * np.sin(np.pi * WELL.times_ms / 10)),
    "no-range": changed(WELL, electrode="DTL"),
    "timing-not-assessed": without_flash(WELL),
}


def eyes_in(text):
    return set(re.findall(r"\b(right|left) eye", text.lower()))


@pytest.mark.parametrize(("ill", "well"), [("right", "left"), ("left", "right")])
@pytest.mark.parametrize("code", ILL)
def test_a_finding_names_the_eye_that_has_it(code, ill, well):
    traces = changed(ILL[code], locator="ill", eye=ill), changed(WELL, locator="well", eye=well)
    study = analyse(examination(*sorted(traces, key=lambda trace: trace.eye)))[0]
    findings = {finding.code: finding for finding in study.assessment.findings}
    assert (eyes_in(findings[code].message), findings[code].values.get("eye", ill)) == ({ill}, ill)
    assert code == "timing-not-assessed" or eyes_in(findings["within-ranges"].message) == {well}
    assert {c.place for c in study.assessment.coverage if c.reason == code} == {"ill"}
    assert all(eyes_in(warning.message) <= {ill} for warning in study.warnings)


@pytest.mark.parametrize("eye", ["right", "left"])
def test_a_study_of_one_eye_says_which(eye):
    findings = assessed(changed(WELL, eye=eye)).findings
    assert [eyes_in(finding.message) for finding in findings if finding.code == "one-eye"] == [{eye}]
