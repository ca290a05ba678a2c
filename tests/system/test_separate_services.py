import json

import pytest

from tests.support import servers
from tests.support.installation import eventually, finished, post, run_evoka, separate
from tests.support.workload import comparable


@pytest.mark.slow
def test_workbook_gives_the_same_results_although_workers_are_killed(data, tmp_path):
    workbook = data / "erg/oculusgraphy/appendix1.xlsx"
    alone = run_evoka("analyze", workbook, "--no-pdf", "--json")
    expected = [json.loads(line) for line in alone.stdout.splitlines()]
    assert sum(len(study["measurements"]["traces"]) for study in expected) == 423

    with separate(tmp_path) as evoka:
        client, url = evoka.client("uploader"), evoka.env["EVOKA_DATABASE_URL"]
        upload_id = post(client, workbook).json()["id"]
        for stage in ("dsp", "reports"):
            busy = "SELECT 1 FROM jobs WHERE stage = $1 AND attempts > 0"
            eventually(lambda stage=stage, busy=busy: servers.sql(url, busy, stage), period_s=0.01)
            evoka.kill(stage)
            evoka.start(stage)
        studies = [client.get(f"/v1/studies/{id}").json() for id in finished(client, upload_id)["studies"]]

        assert [comparable(study) for study in studies] == [comparable(study) for study in expected]
        assert all(client.get(study["report"]).content.startswith(b"%PDF") for study in studies)
        assert servers.sql(url, "SELECT count(*) FROM studies")[0][0] == len(expected)
        logs = [json.loads(line) for line in evoka.log("classifier").splitlines()]
        assessed = [line["study_id"] for line in logs if line["event"] == "job done"]
        assert sorted(assessed) == sorted(study["id"] for study in studies)
