import json
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families
from yarl import URL

from tests.support import servers
from tests.support.installation import STAGES, eventually, finished, post, separate, studies_of
from tests.support.workload import small_erg

TRIES = 3
HEARTBEAT_S = 2
MAX_BACKLOG = 4


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    sound = [stage for stage in STAGES if stage != "dsp"]
    with separate(folder, sound, max_attempts=TRIES, max_backlog=MAX_BACKLOG, lease_s=2) as evoka:
        evoka.env["EVOKA_BROKER_URL"] = str(URL(servers.BROKER_URL).update_query(heartbeat=HEARTBEAT_S))
        evoka.start("dsp", "--port", module="tests.support.faulty_worker")
        evoka.wait_ready()
        yield evoka, evoka.client(), small_erg(folder)


@pytest.fixture
def home(services):
    home = services[0].folder / "home"
    for path in [*home.glob("tries-*"), *home.glob("cured")]:
        path.unlink()
    return home


def metric(evoka, process, name, **labels):
    families = text_string_to_metric_families(evoka.get(process, "/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def status_of(client, upload_id):
    studies = client.get(f"/v1/uploads/{upload_id}").json()["studies"]
    return studies and client.get(f"/v1/studies/{studies[0]}").json()["status"]


@pytest.mark.parametrize(("fault", "cause"), [("crashes", "crash"), ("raises", "internal")])
def test_a_study_that_always_fails_is_parked_alone_and_can_be_retried(services, home, fault, cause):
    evoka, client, table = services
    doomed = post(client, table, protocol="maximum", order_id=fault, patient_id="secret-7").json()["id"]
    assert [study["status"] for study in studies_of(client, table, protocol="maximum")] == ["done"]
    study = client.get(f"/v1/studies/{finished(client, doomed)['studies'][0]}").json()
    assert (study["status"], study["error"]["code"]) == ("parked", cause)
    assert len((home / f"tries-{fault}").read_text()) == TRIES
    assert metric(evoka, "dsp", "evoka_failures_total", cause=cause) == TRIES
    eventually(lambda: metric(evoka, "api", "evoka_parked_jobs", stage="dsp") == 1)

    (home / "cured").touch()
    assert "1" in evoka.evoka("retry")
    eventually(lambda: status_of(client, doomed) == "done")
    eventually(lambda: metric(evoka, "api", "evoka_parked_jobs") == 0)
    for name in evoka.processes:
        assert "secret-7" not in evoka.log(name) + evoka.get(name, "/metrics").text


def test_a_study_that_kills_the_whole_worker_is_parked_too(services, home):
    evoka, client, table = services
    doomed = post(client, table, protocol="maximum", order_id="kills-worker").json()["id"]

    def parked():
        if evoka.processes["dsp"].poll() is not None:
            evoka.start("dsp")
        return status_of(client, doomed) == "parked"

    eventually(parked)
    assert len((home / "tries-kills-worker").read_text()) == TRIES


def test_work_that_outlasts_the_heartbeat_keeps_its_connection_and_its_lease(services, home):
    evoka, client, table = services
    logged = len(evoka.log("dsp"))
    slow = post(client, table, protocol="maximum", order_id="spins").json()["id"]
    eventually((home / "tries-spins").exists)
    time.sleep(3.5 * HEARTBEAT_S)
    assert evoka.get("dsp", "/readyz").json() == {"database": True, "consuming": True}
    (home / "cured").touch()
    eventually(lambda: status_of(client, slow) == "done")
    assert (home / "tries-spins").read_text() == "x"
    assert "broker unavailable" not in evoka.log("dsp")[logged:]


def test_a_full_archive_lane_answers_503_and_holds_up_no_waiting_patient(services, home):
    _, client, table = services
    archive = []
    for number in range(MAX_BACKLOG):
        key = {"Idempotency-Key": f"archive-{number}"}
        archive.append(post(client, table, headers=key, order_id="waits", priority="bulk").json()["id"])
    refused = post(client, table, priority="bulk")
    assert (refused.status_code, refused.json()["code"]) == (503, "backlog")
    assert int(refused.headers["Retry-After"]) > 0
    assert post(client, table, headers=key, order_id="waits", priority="bulk").json()["id"] == archive[-1]

    assert [study["status"] for study in studies_of(client, table, protocol="maximum")] == ["done"]
    assert "done" not in [status_of(client, upload_id) for upload_id in archive]
    (home / "cured").touch()
    assert [finished(client, upload_id)["status"] for upload_id in archive] == ["done"] * MAX_BACKLOG


def test_a_terminated_worker_finishes_its_study_first(services, home):
    evoka, client, table = services
    upload_id = post(client, table, protocol="maximum", order_id="waits").json()["id"]
    eventually((home / "tries-waits").exists)
    evoka.processes["dsp"].terminate()
    time.sleep(1)
    (home / "cured").touch()
    assert evoka.processes["dsp"].wait(120) == 0
    eventually(lambda: status_of(client, upload_id) == "done")
    evoka.start("dsp")


def test_work_survives_the_loss_of_its_queue(services, home):
    evoka, client, table = services
    evoka.kill("reports")
    upload_id = post(client, table, protocol="maximum").json()["id"]
    sent = "SELECT 1 FROM jobs WHERE stage = 'reports' AND published_at IS NOT NULL"
    eventually(lambda: servers.sql(evoka.env["EVOKA_DATABASE_URL"], sent))
    for stage in ("reports", "features"):
        queue = f"{evoka.env['EVOKA_QUEUE_PREFIX']}.{stage}.live"
        servers.on_broker(lambda channel, queue=queue: channel.queue_delete(queue))
    evoka.start("reports")
    eventually(lambda: status_of(client, upload_id) == "done")
    # The features worker lost its queue while it was consuming.
    assert [study["status"] for study in studies_of(client, table, protocol="maximum")] == ["done"]


def test_logs_and_metrics_follow_a_study_through_every_service(services, home):
    evoka, client, table = services
    done = metric(evoka, "reports", "evoka_studies_done_total", analysis="erg")
    (study,) = studies_of(client, table, protocol="maximum")
    for stage in STAGES:
        eventually(lambda stage=stage: study["id"] in evoka.log(stage))
        lines = [json.loads(line) for line in evoka.log(stage).splitlines() if study["id"] in line]
        assert {line["service"] for line in lines} == {stage}
        assert metric(evoka, stage, "evoka_stage_seconds_count") > 0
        assert metric(evoka, stage, "evoka_wait_seconds_count") > 0
    assert metric(evoka, "reports", "evoka_studies_done_total", analysis="erg") == done + 1
