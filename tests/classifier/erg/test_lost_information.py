"""A study that fails with its age and its flash marker is not normal without them."""

from datetime import date

import numpy as np
import pytest

from evoka.simulate.erg import simulate_flash
from evoka_common.contracts.recording import DeviceMarker, Patient
from tests.support import erg_studies as studies
from tests.support.erg import (
    EP1000,
    answers,
    assessed,
    changed,
    examination,
    ranges_model,
    without_flash,
)
from tests.support.stages import analyse

LAX = {"a_amplitude_uv": (5, 90), "a_time_ms": (5, 39), "b_amplitude_uv": (10, 150), "b_time_ms": (20, 90)}
BORN = date(date.today().year - 8, 1, 1), date(1970, 1, 1)
WELL = simulate_flash(45, 17, 90, 40)


def without_age(*traces, models, device=EP1000):
    """Return the verdicts with a child's birth date alone, with an adult's, and with neither."""
    recording = examination(*traces, device=device)
    patients = (Patient(birth_date=day) for day in (*BORN, None))
    return [analyse(changed(recording, patient=one), models)[0].assessment.verdict for one in patients]


def allowing(model, **allowances):
    return changed(model, parameters=model.parameters | allowances)


@pytest.mark.parametrize(
    ("trace", "age"),
    [
        (simulate_flash(11, 17, 23, 40), 10),
        (simulate_flash(40, 17, 90, 70), 10),
        (simulate_flash(40, 17, 46, 40), 10),
        (simulate_flash(30, 17, 55, 40), 40),
        (without_flash(simulate_flash(40, 17, 90, 55)), 10),
    ],
    ids=["small", "late", "low ratio", "small for an adult", "long interval"],
)
def test_ranges_for_people_of_no_stated_age_do_not_hide_those_of_a_possible_age(trace, age):
    own = [ranges_model("own", EP1000, LAX | {"a_to_b_ms": (5, 60)}, age_group="unknown")]
    assert assessed(trace, age=age, models=own).verdict in studies.FLAGGED
    assert "normal" not in without_age(trace, models=own)[age > 18 :]
    assert without_age(WELL, models=own) == ["normal"] * 3


def test_a_birth_date_that_can_only_be_a_child_s_gets_the_children_s_ranges():
    own = [ranges_model("own", EP1000, LAX, age_group="unknown")]
    assert without_age(simulate_flash(11, 17, 23, 40), models=own) == ["abnormal"] * 3


def test_what_is_allowed_between_the_eyes_at_one_age_does_not_serve_another():
    unknown = allowing(ranges_model("own", "Bench", LAX, age_group="unknown"), asymmetry={"maximum": 0.6})
    about = {"models": [unknown, ranges_model("children", "Bench", LAX)], "device": "Bench"}
    eyes = changed(WELL, eye="right"), changed(simulate_flash(22, 17, 45, 40, locator="left"), eye="left")
    assert [assessed(*eyes, **about).verdict, *without_age(*eyes, **about)] == ["borderline"] * 4


def fitted_to(people, prepare=lambda trace: trace):
    traces = (prepare(simulate_flash(35 + 2 * n, 17, 70 + 4 * n, 39 + n / 2)) for n in range(people))
    measured = (analyse(examination(trace, device="Bench"))[0] for trace in traces)
    return studies.fitted([studies.Case(str(n), study) for n, study in enumerate(measured)])


def test_leaving_out_a_child_s_age_does_not_switch_likeness_off():
    about = {
        "models": [fitted_to(6), ranges_model("own", "Bench", LAX, age_group="unknown")],
        "device": "Bench",
    }
    odd = simulate_flash(40, 17, 80, 40)
    odd = changed(odd, samples_uv=odd.samples_uv - 70 * np.exp(-(((odd.times_ms - 62) / 7) ** 2)))
    assert answers(assessed(odd, **about), "likeness") == {"trace": "unlike-reference"}
    assert "normal" not in without_age(odd, **about)


@pytest.mark.parametrize("age", [10, 40])
@pytest.mark.parametrize(
    ("protocol", "waves"),
    [("maximum", (45, 17, 90, 40)), ("photopic", (8, 14, 19, 31)), ("scotopic", (3, 26, 20, 64))],
)
def test_a_delay_of_both_waves_is_not_hidden_by_losing_the_flash_marker(protocol, waves, age):
    a_uv, a_ms, b_uv, b_ms = waves
    found = []
    for delay_ms in (0, 4, 8, 13, 17, 20, 27):
        trace = simulate_flash(a_uv, a_ms + delay_ms, b_uv, b_ms + delay_ms, protocol=protocol)
        found.append([assessed(one, age=age).verdict == "normal" for one in (trace, without_flash(trace))])
    assert (found[0], found[-1]) == ([True, True], [False, False])
    assert [False, True] not in found


def test_a_child_s_waves_20_ms_late_are_not_normal_by_any_way_of_timing_them():
    late = simulate_flash(35, 37, 70, 62)
    listed = [DeviceMarker(name="a", time_ms=37), DeviceMarker(name="b", time_ms=62)]
    assert assessed(late).verdict == "borderline"
    for markers in ([], listed):
        assessment = assessed(changed(without_flash(late), device_markers=markers))
        assert (assessment.verdict, answers(assessment, "timing")) == (
            "inconclusive",
            {"trace": "timing-not-assessed"},
        )


def test_listed_times_in_their_ranges_show_that_the_flash_came_late():
    listed = [DeviceMarker(name="a", time_ms=18), DeviceMarker(name="b", time_ms=43)]
    trace = changed(without_flash(simulate_flash(35, 37, 70, 62)), device_markers=listed)
    assert assessed(trace).verdict == "normal"


@pytest.mark.parametrize("seed", range(4))
def test_a_trough_within_the_noise_starts_no_interval(seed):
    trace = without_flash(simulate_flash(0, 40, 20, 80, protocol="scotopic", noise_uv=0.25, seed=seed))
    assessment = assessed(trace)
    assert (assessment.verdict, [c.measure for c in assessment.checks if c.measure.endswith("_ms")]) == (
        "inconclusive",
        [],
    )


def test_a_site_whose_device_marks_the_flash_does_not_pass_a_trace_without_the_marker():
    trace = without_flash(simulate_flash(40, 17, 80, 40))
    marked, unmarked = (
        answers(assessed(trace, device="Bench", models=[model]), "timing")["trace"]
        for model in (fitted_to(6), fitted_to(6, without_flash))
    )
    assert (marked, unmarked) == ("timing-not-assessed", "passed")


def test_drift_that_lifts_a_small_b_wave_to_the_other_eye_s_size_does_not_make_it_normal():
    small = simulate_flash(3, 26, 5.5, 70, locator="small", protocol="scotopic")
    well = simulate_flash(3, 26, 8, 70, protocol="scotopic")
    drifting = changed(small, samples_uv=small.samples_uv + 0.05 * (small.times_ms + 10))
    found = [assessed(changed(one, eye="left"), changed(well, eye="right")) for one in (small, drifting)]
    assert [one.verdict for one in found] == ["borderline", "inconclusive"]
