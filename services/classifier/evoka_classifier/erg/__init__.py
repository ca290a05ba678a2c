"""The electroretinogram's verdict. It is `normal` only if every trace is measured, sound and in range."""

from collections.abc import Iterator, Sequence

from evoka_classifier.erg.findings import Finding, finding, low_ratio, outside_ranges, unequal_eyes
from evoka_classifier.erg.ranges import check_ranges, find_reference, range_models, species_of
from evoka_classifier.erg.rules import apply_rule
from evoka_common.contracts.assessment import Assessment, Hypothesis, RangeCheck
from evoka_common.contracts.erg import Features, Limits, Ranges, TraceMeasurements
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.names import Verdict
from evoka_common.contracts.result import StudyResult
from evoka_wording.erg import measure_name, trace_titles

GRAVEST_FIRST: tuple[Verdict, ...] = ("abnormal", "borderline", "inconclusive", "normal")


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    traces = features.measurements.traces
    first_of_kind = {model.kind: model for model in reversed(models) if model.analysis == "erg"}
    rules = [first_of_kind[kind] for kind in ("classic-rule", "staged-rule") if kind in first_of_kind]
    used: list[StoredModel] = [first_of_kind["erg-limits"]]
    limits, ranges = Limits.model_validate(used[0].parameters), range_models(models)
    found = list(_without_response(traces))
    checks: list[RangeCheck] = []
    hypotheses: list[Hypothesis] = []
    no_range, unchecked = [], {}
    for trace in traces:
        used += [model for model in models if trace.sweeps and model.name == trace.sweeps.model][:1]
        if trace.response != "present":
            continue
        found += low_ratio(trace, traces, limits)
        reference = find_reference(study, trace, ranges)
        held, unchecked[trace.locator] = check_ranges(trace, reference) if reference else ([], [])
        if reference is None:
            no_range.append(trace)
            continue
        used.append(reference.model)
        checks += held
        found += outside_ranges(trace, traces, held, reference.abnormal_below_share)
        for rule in rules:
            if hypothesis := apply_rule(rule, study.source.device, trace, held, reference):
                hypotheses.append(hypothesis)
                used.append(rule)
    # Unequal eyes spoil a normal verdict, but with nothing else to go by they do not make one.
    unequal: Verdict = "borderline" if checks else "inconclusive"
    found += [Finding(unequal, notice) for notice in unequal_eyes(features.measurements, limits)]
    if no_range:
        found.append(_without_range(study, no_range, traces, ranges))
    found += _not_assessed(traces, no_range, checks, unchecked)
    # A trained model may settle the verdict only if a range is all that is lacking.
    if [one.notice.code for one in found if one.verdict != "normal"] == ["no-range"]:
        message = "Every trace has a measurable response, and the checks that need no range found nothing."
        found.append(finding("inconclusive", "needs-reference", message))
    found.sort(key=lambda one: GRAVEST_FIRST.index(one.verdict))
    return Assessment(
        verdict=found[0].verdict if found else "inconclusive",
        findings=[one.notice for one in found],
        models=list({model.name: model.ref for model in used}.values()),
        checks=checks,
        hypotheses=hypotheses,
    )


def _without_response(traces: Sequence[TraceMeasurements]) -> Iterator[Finding]:
    answered = {(trace.eye, trace.stimulus) for trace in traces if trace.eye and trace.response == "present"}
    absent = [trace for trace in traces if trace.response == "absent"]
    standard = [trace for trace in absent if trace.standard_stimulus]
    if silent := [trace for trace in standard if (trace.eye, trace.stimulus) not in answered]:
        message = f"No measurable response: {trace_titles(silent, traces)}. Rule out a loose electrode."
        yield finding("abnormal", "no-response", message)
    if once := [trace for trace in standard if trace not in silent]:
        message = f"No measurable response in one run, though another has one: {trace_titles(once, traces)}."
        yield finding("inconclusive", "runs-disagree", message)
    if weak := [trace for trace in absent if not trace.standard_stimulus]:
        message = f"No measurable response where a healthy eye may give none: {trace_titles(weak, traces)}."
        yield finding("inconclusive", "no-response-to-weak-stimulus", message)


def _without_range(
    study: StudyResult,
    traces: Sequence[TraceMeasurements],
    among: Sequence[TraceMeasurements],
    ranges: Sequence[tuple[StoredModel, Ranges]],
) -> Finding:
    age, device = study.patient.age_years, study.source.device
    who = (
        device or "device not named",
        study.patient.species,
        "age not given" if age is None else f"age {age:.1f}",
    )
    known = {(limits.device, limits.species) for _, model in ranges for limits in model.ranges}
    cure = (
        "Give the age with --age, or fit" if age is None and (device, species_of(study)) in known else "Fit"
    )
    return finding(
        "inconclusive",
        "no-range",
        f"No reference range applies ({', '.join(filter(None, who))}): {trace_titles(traces, among)}. "
        f"{cure} ranges to healthy recordings with `evoka ranges`.",
    )


def _not_assessed(
    traces: Sequence[TraceMeasurements],
    no_range: Sequence[TraceMeasurements],
    checks: Sequence[RangeCheck],
    unchecked: dict[str, list[str]],
) -> Iterator[Finding]:
    """Say what is in range, and what was left out. `unchecked` has each trace's ranges that met no value."""
    ranged = [trace for trace in traces if trace.response == "present" and trace not in no_range]
    held = {trace.locator: [c for c in checks if c.locator == trace.locator] for trace in ranged}
    partly = [
        trace for trace in ranged if _lacks_amplitude(trace, held[trace.locator], unchecked[trace.locator])
    ]
    if unmeasured := [trace for trace in traces if trace.response == "unmeasured"] + partly:
        message = f"Not assessed, since the waves could not be measured: {trace_titles(unmeasured, traces)}."
        yield finding("inconclusive", "not-measured", message)
    if faulty := [trace for trace in traces if trace.faults and trace.response == "present"]:
        message = f"The recording is disturbed, so its values are uncertain: {trace_titles(faulty, traces)}."
        yield finding("inconclusive", "poor-quality", message)
    sound = [trace for trace in ranged if trace not in partly and not trace.faults]
    if within := [t for t in sound if all(check.position == "within" for check in held[t.locator])]:
        yield finding(
            "normal", "within-ranges", f"Within the reference ranges: {trace_titles(within, traces)}."
        )
    if untimed := [t for t in ranged if not any(check.measure.endswith("_ms") for check in held[t.locator])]:
        message = f"Timing was not assessed, so a delay would be missed: {trace_titles(untimed, traces)}."
        yield finding("normal", "timing-not-assessed", message)
    if len(eyes := {trace.eye for trace in traces}) == 1 and None not in eyes:
        yield finding("normal", "one-eye", f"Only the {traces[0].eye} eye is in this study.")
    left_out = {
        name for t in ranged if t not in partly for name in unchecked[t.locator] if name.endswith("_uv")
    }
    if left_out:
        names = ", ".join(sorted(map(measure_name, left_out)))
        yield finding("normal", "value-not-assessed", f"Too small to measure in the scotopic ERG: {names}.")


def _lacks_amplitude(trace: TraceMeasurements, held: Sequence[RangeCheck], unchecked: Sequence[str]) -> bool:
    optional = "a_amplitude_uv" if trace.protocol == "scotopic" else None
    missing = any(name.endswith("_uv") and name != optional for name in unchecked)
    return missing or not any(check.measure.endswith("_uv") for check in held)
