import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from standardwebhooks import Webhook, WebhookVerificationError

from evoka_common.destinations import allowed_webhook, check_mailbox
from evoka_common.errors import InputError
from evoka_common.integration_settings import IntegrationSettings, load_integration_settings
from evoka_common.store.tables.base import now
from tests.support.hospital import opened, result
from tests.support.receivers import mail_server, webhook_receiver


def register(hospital, receiver):
    return hospital.caller().post("/v1/webhooks", json={"url": receiver.url})


def fates(hospital):
    return [(item["status"], item["error"]) for item in hospital.caller().json("/v1/deliveries")["items"]]


def mail(hospital, study_id, to="eyes@clinic.test"):
    return hospital.caller("clinician").post(f"/v1/studies/{study_id}/mail", json={"to": to})


def test_webhook_is_signed_and_retried_with_growing_waits(tmp_path, database_url):
    with (
        webhook_receiver(500, 404) as receiver,
        opened(tmp_path, database_url, webhook_hosts=receiver.host, retry_delay_s=500) as hospital,
    ):
        secret = register(hospital, receiver).json()["secret"]
        hospital.stored(result(), site="south")
        hospital.stored(result("SIM-1", order_id="SIM-ORDER"))
        waits = []
        for cause in ("webhook-5xx", "webhook-4xx"):
            hospital.work(waiting=True)
            assert fates(hospital) == [("pending", cause)]
            waits.append(round((hospital.jobs()[0].due_at - now()).total_seconds() / 500))
        hospital.work(waiting=True)

        assert (waits, fates(hospital)) == ([1, 2], [("delivered", None)])
        (change,) = hospital.caller().json("/v1/changes")["items"]
        assert [Webhook(secret).verify(body, headers) for headers, body in receiver.calls] == [change] * 3
        headers, body = receiver.calls[0]
        assert b"SIM" not in body and secret not in hospital.caller().get("/v1/webhooks").text
        with pytest.raises(WebhookVerificationError):
            Webhook(secret).verify(body.replace(b"done", b"lost"), headers)


def test_neither_a_redirect_nor_a_proxy_takes_a_call_elsewhere(tmp_path, monkeypatch):
    with webhook_receiver() as other, webhook_receiver(307, redirect_to=other.url) as receiver:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", f"http://{other.host}")
        with opened(tmp_path, webhook_hosts=receiver.host, delivery_attempts=1) as hospital:
            register(hospital, receiver)
            hospital.stored(result())
            hospital.work()
            assert fates(hospital) == [("parked", "webhook-3xx")]
        assert (len(receiver.calls), other.calls) == (1, [])


def test_receiver_that_is_not_allowed_gets_nothing_even_if_it_once_was(tmp_path):
    with webhook_receiver() as receiver:
        with opened(tmp_path, webhook_hosts=receiver.host) as hospital:
            assert register(hospital, receiver).status_code == 201
        with opened(tmp_path) as hospital:
            assert register(hospital, receiver).json()["code"] == "host-not-allowed"
            hospital.stored(result())
            hospital.work()
            assert fates(hospital) == [("failed", "host-not-allowed")]
        assert receiver.calls == []


def test_silent_receiver_is_rested_and_a_removed_one_is_dropped(tmp_path):
    with (
        webhook_receiver(None) as receiver,
        opened(tmp_path, webhook_hosts=receiver.host, delivery_timeout_s=1) as hospital,
    ):
        webhook_id = register(hospital, receiver).json()["id"]
        hospital.stored(result(), result())
        hospital.work()
        assert fates(hospital) == [("pending", "webhook-timeout")] * 2
        assert len(receiver.calls) <= 1
        assert hospital.caller().delete(f"/v1/webhooks/{webhook_id}").status_code == 204
        hospital.work(waiting=True)
        assert fates(hospital) == [("failed", "webhook-removed")] * 2


def test_allowed_list_matches_whole_hosts_and_ports():
    settings = IntegrationSettings(webhook_hosts="HIS.clinic.test, bus.clinic.test:8443")
    for url in ("https://his.clinic.test/a", "http://His.Clinic.Test:81", "https://bus.clinic.test:8443/"):
        assert allowed_webhook(url, settings)
    for url in (
        "https://bus.clinic.test",
        "https://his.clinic.test.other.test",
        "https://x.his.clinic.test",
        "https://his.clinic.test@other.test",
        "ftp://his.clinic.test",
        "his.clinic.test",
        "http://his.clinic.test:99999",
        "http://[",
    ):
        with pytest.raises(InputError):
            allowed_webhook(url, settings)


def test_only_one_plain_address_in_an_allowed_domain_passes():
    settings = IntegrationSettings(smtp_url="smtp://relay.test", mail_domains="clinic.test")
    check_mailbox("o'hara+erg@Clinic.test", settings)
    for address in (
        "a@other.test",
        "a@x.clinic.test",
        "a@other.test,b@clinic.test",
        "a%other.test@clinic.test",
        "a@clinic.test\nBcc: b@other.test",
        "A <a@clinic.test>",
    ):
        with pytest.raises(InputError):
            check_mailbox(address, settings)


def test_bad_mail_setting_is_named_without_its_password(monkeypatch):
    monkeypatch.setenv("EVOKA_SMTP_URL", "mail://user:hidden@relay.test")
    with pytest.raises(InputError, match="EVOKA_SMTP_URL") as refusal:
        load_integration_settings()
    assert "hidden" not in refusal.value.message


def test_mail_is_off_by_default(hospital):
    assert mail(hospital, *hospital.stored(result())).json()["code"] == "mail-off"


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
def test_report_is_mailed_over_starttls_after_a_deferral(tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"evoka", b"p@ss"))

    with mail_server(
        "450 Later", tls_context=tls, require_starttls=True, auth_required=True, authenticator=check
    ) as server:
        settings = {"smtp_url": f"smtp://evoka:p%40ss@{server.host}", "delivery_ca_file": tmp_path / "ca.pem"}
        with opened(tmp_path, mail_domains="clinic.test", **settings) as hospital:
            (study,) = hospital.analysed(patient_id="SIM-1")
            assert mail(hospital, study["id"], "eyes@other.test").json()["code"] == "domain-not-allowed"
            assert mail(hospital, study["id"]).status_code == 202
            hospital.work()
            assert fates(hospital) == [("pending", "mail-deferred")]
            hospital.work(waiting=True)
            pdf = hospital.caller().get(study["report"]).content
    ((recipients, message),) = server.mails
    assert recipients == ["eyes@clinic.test"]
    assert [part.get_content() for part in message.iter_attachments()] == [pdf]
    assert "DRAFT" in message["Subject"] and "SIM-1" not in f"{message.items()}{message.get_body()}"


def test_no_mail_leaves_in_the_clear_or_after_a_retraction(tmp_path):
    with (
        mail_server() as server,
        opened(tmp_path, smtp_url=f"smtp://{server.host}", mail_domains="clinic.test") as hospital,
    ):
        (study,) = hospital.analysed()
        mail(hospital, study["id"])
        hospital.work()
        assert fates(hospital) == [("pending", "mail-server")]
        hospital.caller().post(f"/v1/studies/{study['id']}/retract", json={"reason": "Wrong patient"})
        hospital.work(waiting=True)
        assert fates(hospital) == [("failed", "report-replaced")]
    assert server.mails == []
