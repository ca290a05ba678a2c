import base64
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from standardwebhooks import Webhook

from tests.support import servers
from tests.support.hospital import valid_fhir
from tests.support.installation import STAGES, eventually, post, separate
from tests.support.receivers import mail_server, webhook_receiver
from tests.support.stages import pdf_text
from tests.support.workload import small_erg

PATIENT, ORDER = "SIM-Ж-4711", "SIM-ORDER-0815"


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    with webhook_receiver(503) as receiver, mail_server() as mailbox:
        allowed = {"webhook_hosts": receiver.host, "smtp_url": f"smtp+plain://{mailbox.host}"}
        with separate(tmp_path_factory.mktemp("services"), mail_domains="clinic.test", **allowed) as evoka:
            yield evoka, receiver, mailbox


def test_order_goes_from_upload_through_webhook_to_fhir_pdf_and_mail(services, tmp_path):
    evoka, receiver, mailbox = services
    admin, system = evoka.client("admin", "north"), evoka.client("uploader", "north")
    verifier = Webhook(admin.post("/v1/webhooks", json={"url": receiver.url}).json()["secret"])

    def told(event, times=1):
        changes = [verifier.verify(body, headers) for headers, body in receiver.calls]
        matching = [change for change in changes if change["event"] == event]
        return len(matching) >= times and matching[-1]

    upload = post(system, small_erg(tmp_path), protocol="maximum", age=30, patient_id=PATIENT, order_id=ORDER)
    # The receiver answers its first call with 503.
    change = eventually(lambda: told("study.done", times=2))
    assert change["upload_id"] == upload.json()["id"]

    study_id = change["study_id"]
    report = valid_fhir(system.get(f"/fhir/DiagnosticReport/{study_id}").json())
    assert (report["status"], report["basedOn"][0]["identifier"]["value"]) == ("preliminary", ORDER)
    patient = valid_fhir(system.get(f"/fhir/{report['subject']['reference']}").json())
    assert patient["identifier"] == [{"value": PATIENT}]
    observations = [valid_fhir(system.get(f"/fhir/{one['reference']}").json()) for one in report["result"]]
    b_waves = [o for o in observations if o["code"]["coding"][0]["code"] == "erg.maximum.b_amplitude_uv"]
    assert [wave["valueQuantity"]["value"] for wave in b_waves] == pytest.approx([60, 60], abs=3)
    draft = pdf_text(system.get(report["presentedForm"][0]["url"]).content)
    assert PATIENT in draft and "DRAFT" in draft

    admin.post(f"/v1/studies/{study_id}/review", json={"version": 1, "sign": True}).raise_for_status()
    eventually(lambda: told("study.signed"))
    (entry,) = valid_fhir(system.get("/fhir/DiagnosticReport", params={"patient": PATIENT}).json())["entry"]
    assert entry["resource"]["status"] == "final"

    admin.post(f"/v1/studies/{study_id}/mail", json={"to": "eyes@clinic.test"}).raise_for_status()
    ((_, mail),) = eventually(lambda: mailbox.mails)
    (form,) = system.get(f"/fhir/DiagnosticReport/{study_id}").json()["presentedForm"]
    assert [part.get_content() for part in mail.iter_attachments()] == [base64.b64decode(form["data"])]

    admin.post("/v1/erasures", json={"patient_id": PATIENT}).raise_for_status()
    assert eventually(lambda: told("study.erased"))["study_id"] == study_id
    for name in ("api", *STAGES):
        assert not re.search("SIM-|eyes@|erg-0", evoka.log(name) + evoka.get(name, "/metrics").text), name


def test_commands_of_the_integration_guide_run_as_written(services, tmp_path):
    if not all(map(shutil.which, ("bash", "curl", "jq"))):
        servers.missing("no bash, curl or jq")
    evoka, guide = services[0], (servers.ROOT / "docs/integration.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", guide, re.DOTALL))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**evoka.env, "EVOKA_URL": evoka.url, "PATH": path}
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["patient"] == "SIM-0001"
    report, bundle = (
        valid_fhir(json.loads((tmp_path / f"{name}.json").read_bytes()))
        for name in ("report", "observations")
    )
    assert (report["status"], len(bundle["entry"])) == ("preliminary", len(report["result"]))
    assert "SIM-0001" in pdf_text(tmp_path / "report.pdf")
    assert json.loads((tmp_path / "changes.json").read_bytes())["items"][0]["study_id"] == report["id"]
