from unittest import mock

from sqlalchemy import update

from evoka_common.store.tables.jobs import JobRow
from evoka_common.store.tables.studies import StudyRow, UploadRow
from tests.support.hospital import eeg_of, result
from tests.support.installation import post

GONE = "SIM-GONE"


def erase(hospital, **whom):
    return hospital.caller().post("/v1/erasures", json=whom or {"patient_id": GONE})


def test_patient_goes_whole_and_the_other_in_the_upload_stays_whole(on_each_database):
    hospital, caller = on_each_database, on_each_database.caller()
    files = [eeg_of(hospital.folder / f"{code}.edf", code) for code in (GONE, "SIM-KEPT")]
    gone, kept = hospital.analysed(*files)
    hospital.review(gone["id"], conclusion=f"{GONE} is well.", sign=True)
    post(caller, files[0], channels="none-such", headers={"Idempotency-Key": GONE})
    hospital.work()
    post(caller, hospital.erg_file(), patient_id=GONE)
    (namesake,) = hospital.stored(result("SIM-KEPT"), site="south")
    pdf = caller.get(kept["report"]).content
    assert GONE.encode() in hospital.everything_stored()

    erasure = erase(hospital).json()

    assert (erasure["status"], gone["id"] in erasure["studies"]) == ("done", True)
    assert GONE.encode() not in hospital.everything_stored()
    assert all(kept["id"] in key for key in hospital.blob_keys())
    for file in hospital.backend.settings.home.parent.glob("evoka.db*"):
        assert GONE.encode() not in file.read_bytes()
    assert caller.get(f"/v1/studies/{gone['id']}").status_code == 404
    told = [(change["event"], change["study_id"]) for change in caller.json("/v1/changes")["items"]]
    assert ("study.erased", gone["id"]) in told
    assert "sign" in [entry["action"] for entry in caller.json("/v1/audit", study=gone["id"])["items"]]

    assert (caller.json(f"/v1/studies/{kept['id']}"), caller.get(kept["report"]).content) == (kept, pdf)
    assert caller.post(f"/v1/studies/{kept['id']}/reassess", json={}).is_success
    hospital.work()
    assert hospital.review(kept["id"], sign=True)["status"] == "done"
    assert erase(hospital).status_code == 404
    erase(hospital, patient_id="SIM-KEPT")
    assert hospital.caller(site="south").json(f"/v1/studies/{namesake}")


def test_interrupted_erasure_is_finished_by_its_job(hospital):
    hospital.analysed(patient_id=GONE)
    with (
        mock.patch("evoka_api.routes.erasures.delete_blobs", side_effect=OSError),
        mock.patch("evoka_api.routes.erasures.log"),
    ):
        erasure = erase(hospital).json()
    assert erasure["status"] == "pending" and hospital.blob_keys()
    hospital.work()
    assert hospital.caller().json(f"/v1/erasures/{erasure['id']}")["status"] == "done"
    assert not hospital.blob_keys()


def test_what_a_worker_writes_after_the_erasure_goes_too(hospital):
    post(hospital.caller(), hospital.erg_file(), protocol="maximum", patient_id=GONE)
    hospital.work(stop_before="reports")
    late = next(key for key in hospital.blob_keys() if "studies" in key)

    def write_late():
        with hospital.backend.blobs.writer(late) as file:
            file.write(GONE.encode())

    def erase_under_the_worker():
        hospital.after_work = lambda: None
        assert erase(hospital).status_code == 201
        write_late()

    hospital.after_work = erase_under_the_worker
    hospital.work()
    assert not hospital.blob_keys()
    # A worker that is killed before it has tidied up.
    write_late()
    hospital.work(waiting=True)
    assert not hospital.blob_keys() and not hospital.jobs()


def test_nothing_is_erased_while_the_patients_upload_is_being_read(hospital):
    (study_id,) = hospital.stored(result(GONE))
    post(hospital.caller(), hospital.erg_file(), patient_id=GONE)
    hospital.change(lambda session: session.execute(update(JobRow).values(attempts=1)))
    assert erase(hospital).json()["code"] == "upload-in-progress"
    assert hospital.caller().json(f"/v1/studies/{study_id}") and len(hospital.jobs()) == 1


def test_study_moved_away_keeps_nothing_of_the_erased_patient(hospital):
    caller = hospital.caller()
    (study,) = hospital.analysed(eeg_of(hospital.folder / "eeg.edf", "SIM-KEPT"), patient_id=GONE)
    url = f"/v1/studies/{study['id']}"
    caller.post(f"{url}/move", json={"patient_id": "SIM-KEPT", "reason": f"Not {GONE}"})
    hospital.work()
    assert erase(hospital).json()["studies"] == []
    assert GONE.encode() not in hospital.everything_stored()
    assert not [key for key in hospital.blob_keys() if key.endswith("1-report.pdf") or "uploads" in key]
    assert caller.get(f"{url}/report.pdf").status_code == 200


def test_erased_study_leaves_no_trace_of_the_patient_it_was_first_sent_for(hospital):
    post(hospital.caller(), hospital.erg_file(), protocol="maximum", patient_id=GONE)
    hospital.work(stop_before="dsp")
    move = {"patient_id": "SIM-2", "reason": "Wrong patient"}
    hospital.caller().post(f"/v1/studies/{hospital.jobs()[0].subject_id}/move", json=move)
    assert erase(hospital, patient_id="SIM-2").status_code == 201
    assert b"SIM-" not in hospital.everything_stored()


def test_later_copy_of_a_database_that_holds_the_patient_goes_too(hospital):
    hospital.stored(result(GONE))
    hospital.change(lambda session: session.execute(update(StudyRow).values(identity="exam 3")))
    copy, other = (
        post(hospital.caller(), hospital.erg_file(seed=n, noise_uv=1)).json()["id"] for n in (1, 2)
    )
    known = update(UploadRow).where(UploadRow.id == copy).values(status="done", known_studies=1)
    hospital.change(lambda session: session.execute(known))
    erase(hospital)
    assert [other in key for key in hospital.blob_keys()] == [True]


def test_one_id_of_two_issuers_needs_the_issuer(hospital):
    issued, bare, nameless = hospital.stored(result("360", "north"), result("360"), result())
    assert erase(hospital, patient_id="360").json()["code"] == "ambiguous-patient"
    assert erase(hospital, patient_id="360", patient_id_issuer="").json()["studies"] == [bare]
    assert erase(hospital, patient_id="360", patient_id_issuer="north").json()["studies"] == [issued]
    assert erase(hospital, study_id=nameless).json()["studies"] == [nameless]
