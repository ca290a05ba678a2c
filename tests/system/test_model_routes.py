import csv

import pytest

from tests.support.installation import embedded, eventually, finished, post
from tests.support.stages import pdf_text
from tests.support.training import write_cohort


def ended(client, path):
    def look():
        found = client.get(path).json()
        return found["status"] not in ("queued", "running") and found

    return eventually(look)


def training(client):
    answer = client.post("/v1/trainings", json={"name": "waves", "analysis": "erg"})
    assert answer.status_code == 202, answer.text
    return ended(client, f"/v1/trainings/{answer.json()['id']}")


@pytest.mark.slow
def test_a_site_trains_on_its_labelled_studies_and_reassesses_one(tmp_path):
    rows = list(csv.DictReader(write_cohort(tmp_path).read_text().splitlines()))
    with embedded(tmp_path) as evoka:
        admin, stranger = evoka.client(), evoka.client(site="other")
        # The first study has no patient id.
        uploads = [
            post(
                admin,
                tmp_path / row["file"],
                protocol="maximum",
                **({"patient_id": row["patient"]} if n else {}),
            )
            for n, row in enumerate(rows)
        ]
        studies = [f"/v1/studies/{finished(admin, upload.json()['id'])['studies'][0]}" for upload in uploads]
        assert training(admin)["error"]["code"] == "too-few-patients"
        for study, row in zip(studies, rows, strict=True):
            assert (
                admin.post(f"{study}/review", json={"version": 1, "label": row["label"]}).status_code == 200
            )

        done = training(admin)
        assert (done["status"], done["progress"], done["model"]) == ("done", 1, "waves:1")
        page = admin.get("/v1/trainings", params={"limit": 1}).json()
        assert page["items"] == [done]
        assert admin.get("/v1/trainings", params={"cursor": page["next"]}).json()["items"][0]["error"]
        card = admin.get("/v1/models/waves").json()
        assert card["validated"] and card["evaluation"]["patients"] == 11
        assert "Left out for having no patient id: 1 of the labelled studies." in card["warnings"]
        assert "ROC curve" in pdf_text(admin.get("/v1/models/waves:1/card.pdf").content)
        for path in ("/v1/models/waves", "/v1/models/waves/export", f"/v1/trainings/{done['id']}"):
            assert stranger.get(path).status_code == 404
        assert stranger.post(f"{studies[0]}/reassess").status_code == 404

        before = admin.get(studies[0]).json()
        assert admin.post(f"{studies[0]}/reassess", json={"model": "none"}).status_code == 422
        assert admin.post("/v1/models/waves/activate").json() == {"name": "waves", "active_version": 1}
        assert admin.get(studies[0]).json() == before
        assert admin.post(f"{studies[0]}/reassess").status_code == 202
        after = ended(admin, studies[0])
        assert (after["version"], after["assessment"]["prediction"]["label"]) == (2, "abnormal")
        assert {"name": "waves", "version": 1, "kind": "trained"} in after["assessment"]["models"]
        assert admin.get(f"{studies[0]}/versions/1").json()["assessment"] == before["assessment"]
        assert admin.post("/v1/models/waves/rollback").json()["active_version"] is None

        file = admin.get("/v1/models/waves/export").content
        assert "simulated-" not in file.decode()
        assert stranger.post("/v1/models", content=file[:-9]).json()["code"] == "bad-model"
        assert stranger.post("/v1/models", content=file).json() == card
        first = stranger.get("/v1/models").json()["items"][0]
        assert (first["name"], first["active"], first["card"]) == ("waves", False, card)
        upload = post(stranger, tmp_path / rows[0]["file"], protocol="maximum", model="waves").json()
        there = stranger.get(f"/v1/studies/{finished(stranger, upload['id'])['studies'][0]}").json()
        assert there["assessment"] == after["assessment"]
