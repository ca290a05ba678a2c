from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from evoka.simulate.erg import simulate_flash
from evoka_common.store.retention import prune_arrays
from tests.support.stages import pdf_text


def marker(name, time_ms, locator="trace"):
    return {"locator": locator, "marker": name, "time_ms": time_ms}


def ask(hospital, study, **asked):
    url = f"/v1/studies/{study['id']}/review"
    return hospital.caller("clinician").post(url, json={"version": study["version"], **asked})


def refusal(answer):
    return answer.status_code, answer.json().get("code")


def b_wave(study):
    return study["measurements"]["traces"][0]["b"]


@pytest.fixture
def study(hospital):
    return hospital.analysed()[0]


def test_moved_marker_changes_values_and_report_and_can_be_taken_back(hospital, study):
    trace = simulate_flash()
    expected_uv = np.interp(80, trace.times_ms, trace.samples_uv) - trace.samples_uv.min()

    moved = hospital.review(study["id"], markers=[marker("b", 80)])

    assert (moved["version"], b_wave(moved)["time_ms"]) == (2, 80)
    assert b_wave(moved)["amplitude_uv"] == pytest.approx(expected_uv, abs=0.5)
    assert b_wave(moved)["automatic"]["time_ms"] == b_wave(study)["time_ms"]
    # The b-wave is now smaller than the a-wave.
    assert study["assessment"]["verdict"] != moved["assessment"]["verdict"] == "abnormal"
    assert f"{b_wave(moved)['amplitude_uv']:.1f}" in pdf_text(hospital.caller().get(moved["report"]).content)
    both = hospital.review(study["id"], markers=[marker("a", 18)])
    assert both["review"]["markers"] == [marker("b", 80), marker("a", 18)]
    restored = hospital.review(study["id"], markers=[marker("a", None), marker("b", None)])
    assert restored["measurements"] == study["measurements"]


def test_bad_corrections_are_refused_and_change_nothing(hospital, study):
    for markers, words in (
        ([marker("b", 50, "left eye")], "no ERG trace 'left eye'"),
        ([marker("P50", 50)], "use a or b"),
        ([marker("b", 500)], "from 0 to 129.5 ms"),
        ([marker("a", -5)], "from 0 to 129.5 ms"),
        ([marker("b", 10)], "must come after a"),
        ([marker("a", 60), marker("b", 60)], "must come after a"),
    ):
        answer = ask(hospital, study, markers=markers)
        assert refusal(answer) == (422, "bad-marker")
        assert words in answer.json()["detail"]
    assert refusal(ask(hospital, study, markers=[marker("b", 50)], sign=True)) == (422, "sign-unseen")
    assert refusal(ask(hospital, study, conclusions="Misspelt.")) == (422, "bad-request")
    assert hospital.caller().json(f"/v1/studies/{study['id']}") == study


def test_signed_report_never_changes_and_a_correction_is_a_new_version(hospital, study):
    client, url = hospital.caller(), f"/v1/studies/{study['id']}"
    signed = hospital.review(study["id"], conclusion="Норма <b>&</b>", sign=True)
    pdf = client.get(signed["report"]).content
    assert signed["measurements"] == study["measurements"]
    assert "Норма <b>&</b> Signed by north clinician" in pdf_text(pdf)
    assert "DRAFT" not in pdf_text(pdf)
    assert refusal(ask(hospital, signed, sign=True)) == (409, "already-signed")

    for change in ({"conclusion": "On reflection, borderline."}, {"markers": [marker("b", 45)]}):
        corrected = hospital.review(study["id"], **change)
        assert (corrected["review"]["signed_at"], corrected["review"]["amends"]) == (None, True)
        assert "DRAFT" in pdf_text(client.get(corrected["report"]).content)

    versions = client.json(f"{url}/versions")["items"]
    assert [version["version"] for version in versions] == [4, 3, 2, 1]
    assert client.get(versions[2]["report"]).content == pdf
    assert client.json(f"{url}/versions/2") == signed | {"report": versions[2]["report"], "attachments": []}
    assert [client.get(f"{url}/versions/{n}").status_code for n in (0, 4, 5, 10**30)] == [404, 200, 404, 404]
    actions = [entry["action"] for entry in client.json("/v1/audit")["items"]]
    assert {"sign", "conclude", "correct-markers", "read-version-report"} <= set(actions)


def test_label_leaves_the_signature_and_is_not_overwritten_unseen(hospital, study):
    signed = hospital.review(study["id"], sign=True)
    labelled = ask(hospital, signed, label="normal").json()
    assert labelled == signed | {"review": signed["review"] | {"label": "normal"}}
    assert refusal(ask(hospital, signed, label="abnormal")) == (409, "stale-label")
    assert ask(hospital, signed, label=None, previous_label="normal").json() == signed


def test_study_that_is_being_computed_cannot_be_signed(hospital, study):
    queued = ask(hospital, study, markers=[marker("b", 45)]).json()
    assert refusal(ask(hospital, queued, sign=True)) == (409, "no-report")
    assert ask(hospital, queued, label="normal").status_code == 200
    hospital.work()
    done = hospital.caller().json(f"/v1/studies/{study['id']}")
    assert (done["status"], done["review"]["label"], b_wave(done)["time_ms"]) == ("done", "normal", 45)


def test_of_reviewers_who_saw_one_version_exactly_one_succeeds(on_each_database):
    hospital = on_each_database
    (study,) = hospital.analysed()
    hospital.caller("clinician")
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(lambda n: ask(hospital, study, conclusion=f"Opinion {n}"), range(4)))
    assert sorted(map(refusal, answers)) == [(200, None), *[(409, "stale-version")] * 3]
    (winner,) = (answer.json() for answer in answers if answer.status_code == 200)
    assert hospital.caller().json(f"/v1/studies/{study['id']}")["review"] == winner["review"]


def test_study_whose_arrays_were_removed_is_still_shown_and_signed(hospital, study):
    client, url = hospital.caller(), f"/v1/studies/{study['id']}"
    (before,) = client.json(f"{url}/traces")["items"]
    assert hospital.run(prune_arrays(hospital.database, hospital.backend.blobs, 0)) == 1

    assert client.json(f"{url}/traces")["items"] == [before | {"has_scalogram": False, "as_recorded": True}]
    assert refusal(client.get(f"{url}/scalograms/0")) == (404, "no-scalogram")
    signed = hospital.review(study["id"], sign=True)
    assert (signed["status"], signed["measurements"]) == ("done", study["measurements"])
