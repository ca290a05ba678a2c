import pytest

from evoka import analyze
from evoka.simulate.erg import USUAL_WAVES, simulate_flash, simulate_flicker, simulate_pattern
from evoka_classifier import builtin_models
from evoka_classifier.checking import check
from evoka_common.errors import InputError
from tests.support.erg import assessed, changed, codes, examination, ranges_model
from tests.support.stages import analyse, pdf_text

(PATTERNS,) = (model for model in builtin_models() if model.kind == "erg-patterns")
INNER_RETINA = "inner retina pattern, as in night blindness or retinoschisis"
PERG = {"p50_amplitude_uv": (3, 8), "p50_time_ms": (45, 58), "n95_amplitude_uv": (5, 11)}


def eye(side, dark=1.0, light=1.0, delay_ms=0.0, dark_b=1.0):
    """Return four steps, with the dark- and light-adapted responses scaled and the light-adapted delayed."""
    traces = [simulate_flicker(14 * light, noise_uv=0.05)]
    for protocol, (a_uv, a_ms, b_uv, b_ms) in USUAL_WAVES.items():
        size, of_b, late_ms = (light, 1, delay_ms) if protocol == "photopic" else (dark, dark_b, 0)
        waves = size * a_uv, a_ms, size * of_b * b_uv, b_ms + late_ms
        traces.append(simulate_flash(*waves, protocol=protocol, noise_uv=0.05))
    return [changed(trace, locator=f"{side} {trace.protocol}", eye=side) for trace in traces]


def named(assessment):
    return [one.suggestion for one in assessment.hypotheses if not one.rule.startswith("ep1000")]


@pytest.mark.parametrize(
    ("disease", "names"),
    [
        ({}, []),
        ({"dark": 0.2, "light": 0.5, "delay_ms": 6}, ["rod-cone pattern"]),
        ({"dark": 0.45, "light": 0.7, "delay_ms": 6}, ["rod-cone pattern"]),
        ({"dark": 0, "light": 0.3}, ["rod-cone pattern"]),
        ({"dark": 0.6, "light": 0.25, "delay_ms": 6}, ["cone-rod pattern"]),
        ({"light": 0.3, "delay_ms": 6}, ["cone pattern"]),
        ({"light": 0}, ["cone pattern"]),
        ({"delay_ms": 20}, ["cone pattern"]),
        ({"dark_b": 0.5}, [INNER_RETINA]),
        ({"dark_b": 0.5, "light": 0.5}, [INNER_RETINA]),
        ({"dark": 0.3, "light": 0.3}, []),
    ],
)
def test_a_simulated_disease_gets_its_name(disease, names):
    assessment = assessed(*eye("right", **disease))
    assert (named(assessment), "pattern" in codes(assessment)) == (names, bool(names))
    assert (assessment.verdict == "normal") == (not disease)


@pytest.mark.parametrize(("ill", "well"), [("right", "left"), ("left", "right")])
def test_the_pattern_is_named_for_the_eye_that_has_it(ill, well):
    assessment = assessed(*eye(well), *eye(ill, light=0.3))
    (finding,) = (finding for finding in assessment.findings if finding.code == "pattern")
    assert f"for the {ill} eye: cone pattern (" in finding.message
    assert assessment.hypotheses[-1].locator.startswith(ill)


def test_an_eye_whose_rods_are_late_too_is_no_cone_pattern():
    flicker, dim, bright, photopic = eye("right", delay_ms=20)
    late = changed(bright, samples_uv=simulate_flash(45, 17, 85, 68).samples_uv)
    assert named(assessed(flicker, dim, late, photopic)) == []


def test_one_adaptation_alone_names_neither_rods_nor_cones():
    flicker, *dark, photopic = eye("right", 0.3, 0.3)
    assert named(assessed(flicker, photopic)) == named(assessed(*dark)) == []


@pytest.mark.parametrize(
    ("sizes_uv", "latest_ms", "names"),
    [
        ((5, 7.5), 58, []),
        ((2, 3), 58, ["dysfunction of the macula"]),
        ((5, 7.5), 50, ["dysfunction of the macula"]),
        ((4.5, 4.6), 58, ["dysfunction of the ganglion cells"]),
    ],
)
def test_the_pattern_erg_tells_the_macula_from_the_ganglion_cells(sizes_uv, latest_ms, names):
    own = ranges_model("own", "Bench", PERG | {"p50_time_ms": (45, latest_ms)}, protocol="pattern")
    assert named(assessed(simulate_pattern(*sizes_uv), device="Bench", models=[own])) == names


def test_a_site_can_edit_the_patterns_and_they_never_set_the_verdict():
    def edited(**pattern):
        return changed(PATTERNS, name="own", parameters={"full_field": [{"name": "dim cones", **pattern}]})

    own = edited(all_of=["light-reduced"])
    check(own)
    ours, built_in = (assessed(*eye("right", light=0.3), models=models) for models in ([own], []))
    assert (named(ours), ours.coverage) == (["dim cones"], built_in.coverage)
    for damaged in (edited(all_of=["light-dim"]), edited()):
        with pytest.raises(InputError, match="damaged"):
            check(damaged)


def test_the_pdf_names_the_pattern():
    _, report = analyse(examination(*eye("right", light=0.3)), pdf=True)
    assert pdf_text(report.pdf).count("cone pattern") == 2


def test_the_night_blind_patient_is_named_as_inner_retina_with_no_range_and_the_control_is_not(data):
    control, patient = (study.assessment for study in analyze(data / "erg/csnb1/waveforms.xls"))
    assert (named(control), named(patient), patient.checks) == ([], [INNER_RETINA], [])
