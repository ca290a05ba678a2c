import shutil

from evoka_common.contracts.ep1000 import Layout
from tests.support.checkdata import MadeUpLayout, learned, simulated_exams, write_simulated
from tests.support.installation import embedded, finished, post


def test_a_stored_layout_serves_its_site_and_a_later_copy_adds_only_new_exams(tmp_path):
    layout = Layout(rules=[learned(MadeUpLayout())[0]]).model_dump(mode="json")
    exams, _ = simulated_exams(3)
    first = list(write_simulated(tmp_path / "first", exams[:2]).iterdir())
    later = shutil.make_archive(tmp_path / "later", "zip", write_simulated(tmp_path / "later", exams))

    def imported(client, *paths, **options):
        return finished(client, post(client, *paths, **options).json()["id"])

    with embedded(tmp_path) as evoka:
        admin, other = evoka.client(), evoka.client("uploader", site="other")
        assert admin.put("/v1/ep1000/layouts/room-1", json={"rules": []}).status_code == 422
        assert other.put("/v1/ep1000/layouts/room-1", json=layout).status_code == 403
        assert admin.put("/v1/ep1000/layouts/room-1", json=layout).json()["version"] == 1
        assert admin.get("/v1/ep1000/layouts").json()["items"] == [
            {"name": "room-1", "version": 1, "layout": layout}
        ]
        assert other.get("/v1/ep1000/layouts/room-1").status_code == 404
        assert imported(other, *first)["error"]["code"] == "no-layout"

        assert len(imported(admin, *first, layout="room-1")["studies"]) == 2
        again = imported(admin, *first)
        assert (again["status"], again["studies"]) == ("done", [])
        (new,) = imported(admin, later)["studies"]
        study = admin.get(f"/v1/studies/{new}").json()
        assert study["measurements"]["traces"][0]["locator"] == "exam 3 channel 1"

        assert admin.delete("/v1/ep1000/layouts/room-1").status_code == 204
        assert admin.get("/v1/ep1000/layouts").json()["items"] == []
