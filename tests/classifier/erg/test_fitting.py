import pytest

from evoka.simulate.erg import simulate_flash
from evoka_classifier.erg.fitting import HealthyTrace, fit_ranges
from evoka_common.contracts.erg import Ranges
from evoka_common.contracts.recording import DeviceMarker
from evoka_common.errors import InputError
from tests.support.erg import changed, examination, without_flash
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
