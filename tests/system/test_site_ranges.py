import pytest

from evoka.simulate.erg import simulate_flash, write_table
from tests.support.healthy_people import TABLE, waves
from tests.support.installation import embedded, eventually, separate, studies_of


@pytest.mark.parametrize("installed", [embedded, pytest.param(separate, marks=pytest.mark.slow)])
def test_a_site_goes_from_inconclusive_to_normal_with_no_terminal(installed, tmp_path):
    files = [
        write_table(
            tmp_path / f"{number}.csv",
            [simulate_flash(**waves(number), locator="Right maximum")],
            {"device": "Bench", "age": 30, "patient": f"P{number}"},
        )
        for number in range(7)
    ]
    with installed(tmp_path) as evoka:
        admin = evoka.client()
        waiting, *healthy = studies_of(admin, *files)
        assert waiting["assessment"]["verdict"] == "inconclusive"
        for study in healthy:
            signing = {"version": 1, "label": "healthy", "sign": True}
            assert admin.post(f"/v1/studies/{study['id']}/review", json=signing).is_success
        assert admin.post("/v1/ranges", json={"name": "maker", "table": TABLE}).json()["verified"] is False
        assert admin.post("/v1/ranges", json={"name": "ours", "analysis": "erg"}).json()["patients"] == 6
        assert admin.post("/v1/models/ours/activate").is_success
        assert admin.post("/v1/ranges/ours/reassess").json()["studies"] == [waiting["id"]]
        eventually(lambda: admin.get(f"/v1/studies/{waiting['id']}").json()["status"] == "done")
        assert admin.get(f"/v1/studies/{waiting['id']}").json()["assessment"]["verdict"] == "normal"
