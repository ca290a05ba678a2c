from typing import get_args

import pytest
from playwright.sync_api import expect

from evoka_common.contracts.assessment import Assessment, Coverage
from evoka_common.contracts.base import Notice
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.options import Options
from evoka_wording import phrase, say
from tests.support.browser import visit
from tests.support.demos import demo_study
from tests.support.fronts import OLD_RESULT, TERMINAL_TALK, table_without_a_rate
from tests.support.hospital import result


def talk(page):
    return TERMINAL_TALK.findall(page.locator("body").text_content())


@pytest.mark.parametrize("analysis", get_args(Analysis))
def test_every_page_knows_the_analysis(reader, hospital, analysis):
    study = demo_study(hospital, analysis, patient_id="P1")
    visit(reader, "/")
    name = reader.get_by_label("Analysis").locator(f"option[value='{analysis}']").all_inner_texts()
    assert len(name) == 1
    assert name[0] in reader.get_by_role("row", name="P1").inner_text()
    visit(reader, "/#/patient?id=P1")
    assert name[0] in reader.locator("tbody").inner_text()
    visit(reader, f"/#/studies/{study['id']}")
    assert reader.locator(".recording .card").count() > 0
    checks = reader.locator(".coverage td:first-child").all_text_contents()
    titles = [answer["title"] for answer in study["assessment"]["coverage"]]
    assert sorted(map(str.lower, checks)) == sorted(map(str.lower, titles))
    assert talk(reader) == []


def test_a_refused_upload_names_a_field_and_the_form_has_every_field_that_can_be_named(reader, hospital):
    reader.locator("input[type=file]").set_input_files(table_without_a_rate(hospital.folder))
    labels = reader.locator("dialog label").evaluate_all(
        "(all) => all.map((label) => [label.control.name, label.firstChild.textContent.split(' (')[0]])"
    )
    assert dict(labels) == {
        option: say(phrase(f"options.{option.replace('_', '-')}.label")) for option in Options.model_fields
    }
    reader.get_by_text("More options").click()
    reader.get_by_label("Scan: polarity").select_option("negative-up")
    with reader.expect_response("**/v1/uploads") as answer:
        reader.get_by_role("button", name="Upload and analyse").click()
    assert answer.value.status == 202
    hospital.work()
    expect(reader.get_by_role("alert")).to_contain_text(
        "give the sampling rate (upload field “Sampling rate”)"
    )
    assert talk(reader) == []


def test_a_study_shows_what_was_not_assessed_however_many_findings_it_has_and_every_check(reader, hospital):
    line = Notice(code="not-assessed", message="Not assessed: symmetry.")
    coverage = [
        Coverage(check="size", title="b-wave size (right eye)", required=True, outcome="passed"),
        Coverage(check="eyes-alike", required=False, outcome="not-run", reason="not-recorded"),
        Coverage(
            check="time", title="the time (left eye)", required=True, outcome="failed", grade="borderline"
        ),
    ]
    findings = [*(Notice(code="c", message=f"Sentence {number}.") for number in range(20)), line]
    assessment = Assessment(verdict="borderline", findings=findings, coverage=coverage)
    (study_id,) = hospital.stored(result(assessment=assessment))
    # The study has no recording, which its page says.
    reader.goto(f"/#/studies/{study_id}")
    reader.get_by_text("What was checked: 1 failed, 1 not assessed, 1 passed").click()
    assert reader.get_by_text(line.message).is_visible()
    assert [row.split("\t") for row in reader.locator(".coverage tbody tr").all_inner_texts()] == [
        ["The time (left eye)", "Failed (borderline)", "", "Yes"],
        ["Eyes alike", "Not assessed", "Not recorded", "No"],
        ["b-wave size (right eye)", "Passed", "", "Yes"],
    ]


def test_a_result_of_the_first_release_and_the_cards_are_shown_without_flags(reader, hospital):
    (study_id,) = hospital.stored(result(**OLD_RESULT))
    reader.goto(f"/#/studies/{study_id}")
    expect(reader.locator(".findings")).to_contain_text("Give the age with the upload field “Age”")
    assert reader.locator(".coverage").count() == 0
    assert talk(reader) == []
    cards = [f"/#/models/{model['name']}" for model in hospital.caller().json("/v1/models")["items"]]
    for address in ("/", "/#/models", *cards):
        visit(reader, address)
        assert talk(reader) == [], address
