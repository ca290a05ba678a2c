from datetime import date

import numpy as np
import pytest
from scipy import stats

from evoka_classifier.checking import check
from evoka_classifier.site_ranges import make_ranges
from evoka_classifier.site_ranges.people import people_of
from evoka_common.contracts.recording import Patient
from evoka_common.contracts.site_ranges import Healthy, RangesRequest
from evoka_common.errors import InputError
from evoka_ingest.tables.ranges import read_ranges
from tests.support.healthy_people import filed, flicker_of, of, rest_of
from tests.support.rhythms import codes, covariance_groups, train_on
from tests.support.stages import analyse, pdf_text

PEOPLE = 12


def made_from(studies, table=None, **asked):
    request = RangesRequest(name="ours", analysis=studies[0].analysis, **asked)
    healthy = [Healthy(study.patient.id, study) for study in studies]
    made = make_ranges(request, healthy, table and read_ranges(table, request.analysis), ())
    check(made.model)
    return made.model


def assessed(recording, *models):
    return analyse(recording, models)[0].assessment


@pytest.fixture(scope="module")
def flickers():
    return [analyse(flicker_of(n, person=f"p{n}"))[0] for n in range(PEOPLE)]


@pytest.fixture(scope="module")
def sizes(flickers):
    return made_from(flickers)


@pytest.fixture(scope="module")
def synchrony():
    return made_from([analyse(rest_of(n, person=f"p{n}", age=12 + n % 3))[0] for n in range(PEOPLE)])


def test_the_limit_is_a_prediction_limit_of_the_logarithm(flickers, sizes):
    logs = np.log([study.measurements.channels[0].amplitude_uv for study in flickers])
    reach = stats.t.ppf(0.9**0.25, PEOPLE - 1) * logs.std(ddof=1) * np.sqrt(1 + 1 / PEOPLE)
    left = sizes.parameters["ranges"][0]
    assert (left["place"], left["high"], left["n"]) == ("O1", None, PEOPLE)
    assert left["low"] == pytest.approx(np.exp(logs.mean() - reach), rel=1e-3)


def test_copies_count_once_under_one_id_or_many(flickers, sizes):
    copies = [filed(flickers[0], person) for person in ["p0"] * 5 + list("abcde")]
    again = made_from([*flickers, *copies])
    assert again.parameters == sizes.parameters
    assert sum(again.card["own_people"].values()) == PEOPLE
    with pytest.raises(InputError, match="5 healthy people"):
        made_from(copies)


@pytest.mark.parametrize(
    ("share", "verdict"), [(1, "normal"), (3, "normal"), (0.5, "borderline"), (0.2, "abnormal")]
)
def test_an_ssvep_is_judged_by_its_size_with_no_trained_model(sizes, share, verdict):
    found = assessed(flicker_of(104, share), sizes)
    assert (found.verdict, found.models) == (verdict, [sizes.ref])
    position = "within" if verdict == "normal" else "below"
    assert [(c.locator, c.position) for c in found.checks] == [("O1", position), ("O2", position)]


def test_the_report_shows_each_value_beside_its_range(sizes, synchrony):
    result, report = analyse(flicker_of(104, 0.5), [sizes], pdf=True)
    held = result.assessment.checks[0]
    assert f"Amplitude O1 {held.value:.2f} µV ▼ at least {held.low:.2f} µV" in pdf_text(report.pdf)
    result, report = analyse(rest_of(100, 3, age=13), [synchrony], pdf=True)
    held = result.assessment.checks[0]
    line = f"Delta correlation between hemispheres {held.value:.3f} {held.low:.3f} to {held.high:.3f}"
    assert line in pdf_text(report.pdf).replace("−", "-")


@pytest.mark.parametrize(
    ("reach", "verdict", "side"),
    [(3, "normal", None), (0.5, "borderline", "below"), (20, "borderline", "above")],
)
def test_synchrony_is_judged_on_both_sides(synchrony, reach, verdict, side):
    found = assessed(rest_of(100, reach, age=13), synchrony)
    assert (found.verdict, len(found.checks)) == (verdict, 15)
    assert {held.position for held in found.checks} - {"within"} == ({side} if side else set())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"age": 5}, "no-model"),
        ({"age": 30}, "no-model"),
        ({"device": "Other"}, "no-model"),
        ({"age": None}, "age-decides"),
        ({"device": None}, "no-range"),
        ({"suffix": "-AVG"}, "no-range"),
        ({"without": ["F7"]}, "not-measured"),
        ({"seconds": 16}, "too-short-for-range"),
    ],
)
def test_synchrony_ranges_apply_only_to_what_they_were_made_for(synchrony, change, reason):
    found = assessed(rest_of(100, 3, **{"age": 13} | change), synchrony)
    assert found.verdict == "inconclusive"
    assert {answer.reason for answer in found.coverage} == {None, reason}


@pytest.fixture(scope="module")
def lenient():
    """A trained model that looks at the background alone, and so passes a small response."""
    return train_on([(label, of(recording)) for label, recording in covariance_groups()])


def test_a_trained_model_adds_its_check_and_suffices_only_where_there_are_no_ranges(lenient):
    (_, healthy), (_, ill) = covariance_groups(1)
    wide, strict = (
        made_from([analyse(of(healthy, "p"))[0]], f"12 Hz O1 ≥ {low} µV\n12 Hz O2 ≥ {low} µV")
        for low in (2, 16)
    )
    assert assessed(of(healthy), lenient).verdict == "normal"
    assert assessed(of(healthy), lenient, wide).verdict == "normal"
    assert assessed(of(ill), wide).verdict == "normal"
    assert assessed(of(ill), lenient, wide).verdict == "abnormal"
    assert assessed(of(healthy), lenient, strict).verdict == "borderline"

    against_pz = [c.model_copy(update={"name": f"{c.name}-Pz", "reference": "Pz"}) for c in healthy.channels]
    born = Patient(birth_date=date(1990, 1, 1))
    for change in ({"channels": against_pz}, {"patient": born}):
        lesser = of(healthy).model_copy(update=change)
        assert assessed(lesser, lenient, strict).verdict == "inconclusive"


@pytest.mark.parametrize(
    "lost",
    [
        {"age": None},
        {"device": None},
        {"seconds": 4},
        {"names": ("O1-Pz", "O2-Pz")},
        {"hz": 15},
    ],
)
def test_losing_information_never_clears_a_small_response(sizes, lost):
    assert assessed(flicker_of(104, 0.5, **lost), sizes).verdict != "normal"


def test_leaving_out_a_child_s_age_does_not_bring_in_the_adults_easier_limit(flickers):
    table = "Adults\n12 Hz O1 ≥ 2\n12 Hz O2 ≥ 2\nChildren\n12 Hz O1 ≥ 15\n12 Hz O2 ≥ 15"
    model = made_from(flickers, table)
    verdicts = {age: assessed(flicker_of(104, age=age), model) for age in (30, 9, None)}
    assert [found.verdict for found in verdicts.values()] == ["normal", "borderline", "inconclusive"]
    assert "age-decides" in codes(verdicts[None].findings)


def changed_channels(recording, change):
    return recording.model_copy(
        update={"channels": [c.model_copy(update=change(c)) for c in recording.channels]}
    )


def test_a_reference_stated_apart_from_the_channel_s_name_has_its_own_range(flickers):
    model = made_from(flickers, "12 Hz O1-Pz ≥ 2\n12 Hz O2-Pz ≥ 2\n12 Hz O1 ≥ 2\n12 Hz O2 ≥ 2")
    verdicts = [
        assessed(changed_channels(flicker_of(104), lambda _, to=to: {"reference": to}), model).verdict
        for to in ("Pz", "Fz")
    ]
    assert verdicts == ["normal", "inconclusive"]


@pytest.mark.parametrize("recording_of", [flicker_of, rest_of])
def test_a_recording_that_was_saved_anew_is_still_one_person(recording_of):
    def rounded(channel):
        return {"samples": np.round(channel.samples[:], 2)}

    studies = [
        analyse(recording_of(0, person="a"))[0],
        analyse(changed_channels(recording_of(0, person="b"), rounded))[0],
        analyse(recording_of(1, person="c"))[0],
    ]
    assert studies[0].measurements != studies[1].measurements
    assert people_of([Healthy(s.patient.id, s) for s in studies]) == {"a": "a", "b": "a", "c": "c"}


def test_a_normal_verdict_and_the_card_say_what_is_not_ruled_out(sizes, synchrony):
    share = min(one["low"] / one["centre"] for one in sizes.parameters["ranges"])
    for model, recording, caution in (
        (sizes, flicker_of(104), f"down to {100 * share:.0f}% of the usual"),
        (synchrony, rest_of(100, 3, age=13), "rules out no illness"),
    ):
        found = assessed(recording, model)
        assert found.verdict == "normal"
        assert caution in " ".join(finding.message for finding in found.findings)
        assert caution in " ".join(model.card["warnings"])
