import shutil
import subprocess

from evoka_common.blobs import open_blobs
from evoka_common.contracts.options import Options
from evoka_common.store.database import Database
from evoka_common.store.retention import prune_arrays
from tests.support import servers
from tests.support.installation import embedded, eventually, finished, post, separate, studies_of
from tests.support.s3 import s3_server
from tests.support.stages import pdf_text
from tests.support.workload import case_of, comparable, small_erg


def test_a_backup_restored_elsewhere_serves_the_same_and_finishes_what_was_waiting(tmp_path):
    if not shutil.which("pg_dump"):
        servers.missing("no pg_dump: install it with `apt-get install postgresql-client`")
    dump = tmp_path / "evoka.dump"
    with separate(tmp_path / "old") as old:
        client = old.client()
        studies = [studies_of(client, small_erg(tmp_path, seed), protocol="maximum")[0] for seed in range(3)]
        reports = [client.get(study["report"]).content for study in studies]
        old.kill("reports")
        waiting = post(client, small_erg(tmp_path, 3), protocol="maximum").json()["id"]
        sent = "SELECT 1 FROM jobs WHERE stage = 'reports' AND published_at IS NOT NULL"
        eventually(lambda: servers.sql(old.env["EVOKA_DATABASE_URL"], sent))
        subprocess.run(
            ["pg_dump", "--format=custom", "--file", dump, old.env["EVOKA_DATABASE_URL"]], check=True
        )
        shutil.copytree(tmp_path / "old/home/blobs", tmp_path / "restored")
    shutil.rmtree(tmp_path / "old")

    with servers.own_database() as url:
        subprocess.run(["pg_restore", "--no-owner", "--dbname", url, dump], check=True)
        with separate(tmp_path / "new", ["reports"], database_url=url, blob_url=tmp_path / "restored") as new:
            restored = new.client()
            restored.headers = client.headers
            assert [restored.get(f"/v1/studies/{study['id']}").json() for study in studies] == studies
            assert [restored.get(study["report"]).content for study in studies] == reports
            (study_id,) = finished(restored, waiting)["studies"]
            assert restored.get(f"/v1/studies/{study_id}/report.pdf").content.startswith(b"%PDF")


def test_on_s3_retention_takes_only_the_arrays_and_the_study_can_still_be_signed(tmp_path, monkeypatch):
    case = case_of(small_erg(tmp_path), Options(protocol="maximum"))
    with s3_server() as variables:
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        url = f"s3://evoka/{tmp_path.name}"
        with embedded(tmp_path, blob_url=url) as evoka:
            client = evoka.client("clinician")
            (study,) = studies_of(client, case.path, **case.fields)
            assert [comparable(study)] == case.expected
            assert not (tmp_path / "home/blobs").exists()
            report = client.get(study["report"]).content

            async def prune(days):
                database = Database(f"sqlite:///{tmp_path}/home/evoka.db")
                try:
                    return await prune_arrays(database, open_blobs(url), days)
                finally:
                    await database.close()

            def stored():
                listing = client.get(f"{variables['AWS_ENDPOINT']}/evoka", headers={"Authorization": ""}).text
                return {name for name in ("uploads", "recording", "signals", "features") if name in listing}

            assert (servers.wait_for(prune(1)), len(stored())) == (0, 4)
            assert (servers.wait_for(prune(0)), stored()) == (1, {"uploads", "recording", "features"})
            assert client.get(study["report"]).content == report

            path = f"/v1/studies/{study['id']}"
            signing = client.post(f"{path}/review", json={"version": 1, "sign": True})
            assert signing.is_success, signing.text
            eventually(lambda: client.get(path).json()["status"] == "done")
            assert client.get(path).json()["measurements"] == study["measurements"]
            assert "Signed by" in pdf_text(client.get(study["report"]).content)
