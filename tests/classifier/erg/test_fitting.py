from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from evoka.simulate.erg import simulate_flash
from evoka_classifier.erg.fitting import HealthyTrace, fit_ranges
from evoka_common.contracts.erg import Ranges
from evoka_common.contracts.recording import DeviceMarker
from evoka_common.errors import InputError
from tests.support.erg import answers, changed, examination, without_flash
from tests.support.stages import analyse

B_UV = range(100, 201, 10)


def healthy(sizes_uv=B_UV, listed_share=None, flash=3, **about):
    found = []
    for b_uv in sizes_uv:
        listed = [DeviceMarker(name="b", amplitude_uv=listed_share * b_uv)] if listed_share else []
        trace = changed(simulate_flash(b_uv=b_uv), device_markers=listed, flash_cd_s_m2=flash)
        study, _ = analyse(examination(trace, **about))
        found.append(HealthyTrace(str(b_uv), study, study.measurements.traces[0]))
    return found


def b_limits(ranges):
    return [(r.markers, r.low, r.high) for r in ranges if r.measure == "b_amplitude_uv"]


@pytest.mark.parametrize(
    ("listed_share", "applied", "beside"),
    [
        # The logarithms have a mean of 4.9875 and a deviation of 0.2283, and t(0.95, 10) is 1.8125.
        (None, [("evoka", 95.13, 225.82)], []),
        (1.02, [("device", 97.03, 230.34)], [("evoka", 95.13, 225.82)]),
        (0.5, [("evoka", 95.13, 225.82)], [("device", 47.56, 112.91)]),
    ],
)
def test_listed_values_give_the_limits_unless_the_device_measures_differently(listed_share, applied, beside):
    model = fit_ranges("own", healthy(listed_share=listed_share))
    ranges, warnings = Ranges.model_validate(model.parameters), " ".join(model.card["warnings"])
    assert ("measures the b-wave amplitude differently" in warnings) == (listed_share == 0.5)
    assert "maximum ERG (3 cd·s/m²), children: only 11 patients" in warnings
    assert (b_limits(ranges.ranges), b_limits(ranges.for_comparison)) == (applied, beside)


def test_each_species_and_flash_gets_its_own_range_and_no_other():
    rabbit = {"device": "Espion", "age": None, "species": "rabbit"}
    model = fit_ranges("own", healthy(**rabbit) + healthy(range(300, 350, 10), flash=10, **rabbit))

    def verdict(flash=3, **other):
        trace = changed(simulate_flash(b_uv=140), flash_cd_s_m2=flash)
        return analyse(examination(trace, **rabbit | other), [model])[0].assessment.verdict

    assert (verdict(), verdict(flash=10)) == ("normal", "abnormal")
    others = (
        verdict(flash=1),
        verdict(flash=None),
        verdict(species=None),
        verdict(age=3),
        verdict(device="RETeval"),
    )
    assert set(others) == {"inconclusive"}


def test_a_site_s_ranges_come_before_the_built_in_and_give_adults_their_segment_ranges():
    model = fit_ranges("own", healthy(flash=2, age=40))
    assessment = analyse(examination(simulate_flash(b_uv=150), age=40), [model])[0].assessment
    assert (assessment.verdict, assessment.hypotheses[1].reasons) == ("normal", [])
    assert "ep1000-ranges" not in {used.name for used in assessment.models}


def test_a_site_with_no_flash_marker_gets_a_range_for_the_time_from_a_to_b():
    def exported(b_ms):
        return examination(without_flash(simulate_flash(b_ms=b_ms)), device="Bench")

    studies = [analyse(exported(b_ms))[0] for b_ms in range(46, 56)]
    model = fit_ranges("own", [HealthyTrace(one.id, one, one.measurements.traces[0]) for one in studies])
    verdicts = [analyse(exported(b_ms), [model])[0].assessment.verdict for b_ms in (50, 65)]
    assert verdicts == ["normal", "borderline"]


def test_too_few_traces_give_no_range():
    with pytest.raises(InputError, match="5 measurable traces"):
        fit_ranges("own", healthy(B_UV[:4]))


def applied(model):
    return Ranges.model_validate(model.parameters).ranges


@pytest.mark.parametrize("ids", [["150"] * 10, list("abcdefghij")], ids=["one id", "ten ids"])
@pytest.mark.parametrize("noise_uv", [0, 0.2])
def test_ten_copies_of_one_person_s_trace_do_not_narrow_the_ranges(ids, noise_uv):
    people, copies = healthy(), []
    for seed, patient in enumerate(ids):
        trace = changed(simulate_flash(b_uv=150, noise_uv=noise_uv, seed=seed), flash_cd_s_m2=3)
        study = analyse(examination(trace))[0]
        copies.append(HealthyTrace(patient, study, study.measurements.traces[0]))
    model = fit_ranges("own", people + copies)
    assert applied(model) == applied(fit_ranges("own", people))
    assert (model.card["patients"], model.card["left_out"]["copies"]) == (11, 10)
    assert model.card["people"] == [
        {"group": "maximum ERG (3 cd·s/m²), children", "people": 11, "enough_to": "too-few"}
    ]


def test_many_traces_of_few_people_give_no_range():
    with pytest.raises(InputError, match="each from another person"):
        fit_ranges("own", [replace(one, patient=str(at % 4)) for at, one in enumerate(healthy())])


def test_a_trace_with_a_fault_or_with_two_labels_is_left_out():
    people, (faulty, disputed) = healthy(), healthy([60, 70])
    faulty = replace(faulty, trace=changed(faulty.trace, faults=["mains"]))
    model = fit_ranges("own", [faulty, disputed, *people], [changed(disputed.trace, locator="elsewhere")])
    assert applied(model) == applied(fit_ranges("own", people))
    assert model.card["left_out"] == {"two-labels": 1, "unsound": 1, "copies": 0}


def test_flashes_within_a_tenth_of_a_common_one_pool():
    flashes = [2.8, 3.2, 3.0, 2.9, 3.1, 3.6, *[10] * 5]
    people = [
        replace(one, trace=changed(one.trace, flash_cd_s_m2=flash))
        for one, flash in zip(healthy(), flashes, strict=True)
    ]
    fitted = [r for r in applied(fit_ranges("own", people)) if r.measure == "b_amplitude_uv"]
    assert [(r.flash_cd_s_m2, r.people) for r in fitted] == [(3, 5), (10, 5)]


def test_more_steps_move_each_limit_further_out_and_leave_the_ranges():
    def b_wave(people):
        return next(r for r in applied(fit_ranges("own", people)) if r.measure == "b_amplitude_uv")

    alone, among_two = b_wave(healthy()), b_wave(healthy() + healthy(range(300, 410, 10), flash=10))
    assert among_two.limit < alone.limit < alone.low == among_two.low


def test_eyes_that_differ_in_health_may_differ_in_a_patient():
    def both(right_uv, left_uv):
        eyes = {"right": right_uv, "left": left_uv}
        waves = {"a_uv": right_uv / 3, "b_ms": 36 + right_uv % 8}
        traces = (changed(simulate_flash(b_uv=uv, locator=eye, **waves), eye=eye) for eye, uv in eyes.items())
        return examination(*traces, device="Bench")

    def verdict(ratios, count=20):
        sizes = np.geomspace(100, 240, count)
        studies = [analyse(both(size, size * next(ratios)))[0] for size in sizes]
        people = [HealthyTrace(one.id, one, trace) for one in studies for trace in one.measurements.traces]
        return analyse(both(220, 120), [fit_ranges("own", people)])[0].assessment.verdict

    assert (verdict(cycle([0.95, 1.05])), verdict(cycle([0.75, 1.3]))) == ("borderline", "normal")
    assert verdict(cycle([0.75, 1.3]), 6) == "borderline"


def test_ranges_from_five_people_do_not_pass_a_response_of_half_their_size():
    own = [fit_ranges("own", healthy((160, 180, 200, 225, 250), device="Bench"))]
    found = [analyse(examination(simulate_flash(b_uv=uv), device="Bench"), own)[0] for uv in (150, 100)]
    assert [answers(one.assessment, "size")["trace"] for one in found] == ["passed", "out-of-range"]


def test_the_phnr_gets_a_range_that_marks_it_and_sets_no_verdict():
    def photopic(b_uv, phnr_uv):
        trace = simulate_flash(9, 15, b_uv, 33, protocol="photopic")
        trough = phnr_uv * np.exp(-(((trace.times_ms - 78) / 8) ** 2))
        return examination(changed(trace, samples_uv=trace.samples_uv - trough), device="Bench")

    studies = [analyse(photopic(20 + at, 8 + at / 2))[0] for at in range(8)]
    model = fit_ranges("own", [HealthyTrace(one.id, one, one.measurements.traces[0]) for one in studies])
    assessment = analyse(photopic(23, 2), [model])[0].assessment
    positions = {check.measure: check.position for check in assessment.checks}
    assert (positions["phnr_amplitude_uv"], assessment.verdict) == ("below", "normal")
