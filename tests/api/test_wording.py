"""What a program, a page and a FHIR client are told of one finding or error."""

import pytest

from evoka_wording import notice
from tests.support.demos import demo_study
from tests.support.fronts import OLD_FINDING, OLD_RESULT, TERMINAL_TALK, table_without_a_rate
from tests.support.hospital import eeg_of, result, valid_fhir
from tests.support.installation import post


@pytest.fixture
def page(hospital):
    """A client with a clinician's cookie, as the pages have."""
    account = {"username": "reader", "password": "correct horse battery"}
    hospital.caller().post("/v1/users", json={**account, "name": "Reader", "role": "clinician"})
    hospital.http.headers["X-CSRF-Token"] = hospital.http.post("/auth/session", json=account).json()[
        "csrf_token"
    ]
    return hospital.http


def test_a_warning_names_its_field_on_the_page_and_only_its_option_elsewhere(hospital, page):
    (study_id,) = hospital.stored(
        result(**{**OLD_RESULT, "warnings": [notice("ssvep.no-amplitudes", channels=["O1"])]})
    )
    url = f"/v1/studies/{study_id}"
    (stored,) = hospital.caller().json(url)["warnings"]
    assert (stored["entry"], stored["cure"]) == ("ssvep.no-amplitudes", ["unit"])
    assert stored["message"].endswith("give the unit.")
    assert page.get(url).json()["warnings"][0]["message"].endswith("give the unit (upload field “Unit”).")
    (entry,) = page.get("/fhir/DiagnosticReport").json()["entry"]
    assert entry["resource"]["conclusion"].endswith("give the unit.")


def test_a_result_of_the_first_release_is_served_as_stored_and_shown_without_flags(hospital, page):
    (study_id,) = hospital.stored(result(**OLD_RESULT))
    url = f"/v1/studies/{study_id}"
    assert hospital.caller().json(url)["assessment"]["findings"][0]["message"] == OLD_FINDING.message
    answers = [page.get(each) for each in (url, f"{url}/versions/1", "/v1/studies", "/v1/worklist")]
    for answer in (*answers, page.post(f"{url}/review", json={"version": 1, "label": "normal"})):
        assert "Give the age with the upload field “Age”" in answer.text, answer.url
        assert not TERMINAL_TALK.search(answer.text), answer.url
    (entry,) = hospital.caller().json("/fhir/DiagnosticReport")["entry"]
    assert "Give the age with the option “Age”" in entry["resource"]["conclusion"]
    assert not TERMINAL_TALK.search(entry["resource"]["conclusion"])


def test_errors_name_no_flag_or_command_to_anyone(hospital, page):
    program = hospital.caller()
    refused = post(program, table_without_a_rate(hospital.folder)).headers["Location"]
    post(program, eeg_of(hospital.folder / "rest.edf", "P1"), analysis="ssvep")
    hospital.work()
    error = program.json(refused)["error"]
    assert (error["cure"], error["message"][-23:]) == (["rate"], "give the sampling rate.")
    assert "upload field “Sampling rate”" in page.get(refused).json()["errors"][0]["message"]
    (failed,) = page.get("/v1/studies").json()["items"]
    assert "upload field “Channels to analyse”" in failed["error"]["message"]
    for client in (program, page):
        assert "list of models" in client.get("/v1/models/missing").json()["detail"]
        for url in (refused, "/v1/studies", "/v1/worklist", "/fhir/DiagnosticReport", "/v1/models/missing"):
            assert not TERMINAL_TALK.search(client.get(url).text), url


def test_cards_name_no_command_on_the_page(page):
    for url in ("/v1/models", "/v1/models/erg-sweep-filter"):
        answer = page.get(url)
        assert answer.is_success
        assert not TERMINAL_TALK.search(answer.text)


def test_fhir_says_what_was_not_assessed(hospital):
    study = demo_study(hospital, "ssvep")
    (line,) = [each["message"] for each in study["assessment"]["findings"] if each["code"] == "not-assessed"]
    report = valid_fhir(hospital.caller().json(f"/fhir/DiagnosticReport/{study['id']}"))
    assert line.startswith("Not assessed: ")
    assert line in report["conclusion"].splitlines()
