from functools import cache

import numpy as np
import pytest

from evoka.simulate.erg import simulate_flash
from evoka_classifier.checking import check
from evoka_classifier.erg.likeness import unlikeness
from evoka_common.errors import InputError
from tests.support import erg_studies as studies
from tests.support.erg import answers, assessed, changed, examination, without_flash
from tests.support.stages import analyse

USUAL = simulate_flash(45, 17, 90, 40, noise_uv=0.3)
# A deep second trough, which moves neither marker.
ODD = changed(USUAL, samples_uv=USUAL.samples_uv - 70 * np.exp(-(((USUAL.times_ms - 58) / 6) ** 2)))


def as_recorded(trace):
    return trace


@cache
def site(export):
    waves = np.random.default_rng(0).normal((45, 17, 90, 40), (5, 0.7, 10, 1.5), (15, 4))
    people = [examination(export(simulate_flash(*one)), device="Bench") for one in waves]
    return studies.fitted([studies.Case(str(at), analyse(one)[0]) for at, one in enumerate(people)])


def at_site(trace, export=as_recorded):
    return assessed(trace, device="Bench", models=[site(export)])


def test_q_is_one_less_the_squared_correlation_and_one_for_a_trace_upside_down():
    phase = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    wave = np.sin(phase)
    found = [unlikeness(other, wave) for other in (3 * wave + 5, np.sin(phase + np.pi / 6), -wave, 0 * wave)]
    assert found == pytest.approx([0, 0.25, 1, 1])


@pytest.mark.parametrize("export", [as_recorded, without_flash])
def test_an_averaged_trace_with_usual_markers_and_another_shape_is_borderline(export):
    usual, odd = (at_site(export(trace), export) for trace in (USUAL, ODD))
    assert (usual.verdict, answers(usual, "likeness")) == ("normal", {"trace": "passed"})
    failed = {answer.reason for answer in odd.coverage if answer.outcome == "failed"}
    assert (odd.verdict, failed) == ("borderline", {"unlike-reference"})


@pytest.mark.parametrize(
    "lose", [without_flash, lambda trace: changed(trace, samples_uv=trace.samples_uv[:140])]
)
def test_losing_the_flash_or_the_end_does_not_hide_an_odd_shape(lose):
    assessment = at_site(lose(ODD))
    assert (assessment.verdict, answers(assessment, "likeness")) == (
        "inconclusive",
        {"trace": "shape-not-compared"},
    )


def test_a_model_whose_reference_is_gone_is_refused():
    model = site(as_recorded)
    check(model)
    ranges = [limits | {"reference": []} for limits in model.parameters["ranges"]]
    with pytest.raises(InputError, match="needs a reference"):
        check(changed(model, parameters={"ranges": ranges}))
