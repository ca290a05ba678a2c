"""Calls a webhook, and sends a mail. What the other side says is never logged: only its code."""

import asyncio
import base64
import hmac
import smtplib
import ssl
import time
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import httpx

from evoka_common import __version__
from evoka_common.destinations import allowed_webhook, check_mailbox
from evoka_common.errors import EvokaError
from evoka_common.integration_settings import SMTP_PORTS, IntegrationSettings
from evoka_common.store.deliveries import SECRET_PREFIX
from evoka_common.worker.compute import AttemptError

# After a timeout a receiver is left alone for this many, so that the others' calls do not queue behind it.
REST_TIMEOUTS = 6
_resting_until: dict[bytes, float] = {}


def call_webhook(url: str, secret: str, change_id: str, body: str, settings: IntegrationSettings) -> None:
    """Post a change, signed as the Standard Webhooks specification lays down."""
    target = allowed_webhook(url, settings)
    if time.monotonic() < _resting_until.get(target.netloc, 0):
        raise AttemptError("webhook-timeout", "the receiver timed out a moment ago")
    sent_at = str(int(time.time()))
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = hmac.digest(key, f"{change_id}.{sent_at}.{body}".encode(), "sha256")
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"Evoka/{__version__}",
        "webhook-id": change_id,
        "webhook-timestamp": sent_at,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    try:
        status = asyncio.run(_post(target, headers, body, settings))
    except TimeoutError:
        _resting_until[target.netloc] = time.monotonic() + REST_TIMEOUTS * settings.delivery_timeout_s
        raise AttemptError("webhook-timeout", "the receiver did not answer in time") from None
    except httpx.HTTPError as error:
        raise AttemptError("webhook-unreachable", type(error).__name__) from None
    if not httpx.codes.is_success(status):
        raise AttemptError(f"webhook-{status // 100}xx", f"the receiver answered {status}")


async def _post(target: httpx.URL, headers: dict[str, str], body: str, settings: IntegrationSettings) -> int:
    trust = _trust(settings.delivery_ca_file)
    # One deadline for the whole call, and the answer's body is not read: a receiver cannot hold us.
    async with (
        httpx.AsyncClient(verify=trust, trust_env=False, follow_redirects=False, timeout=None) as client,
        asyncio.timeout(settings.delivery_timeout_s),
        client.stream("POST", target, headers=headers, content=body) as answer,
    ):
        return answer.status_code


def send_mail(message: EmailMessage, address: str, settings: IntegrationSettings) -> None:
    check_mailbox(address, settings)
    message["From"], message["To"], message["Date"] = settings.mail_from, address, formatdate(usegmt=True)
    server = urlsplit(settings.smtp_url or "")
    host, port = server.hostname or "", server.port or SMTP_PORTS[server.scheme]
    trust, timeout_s = _trust(settings.delivery_ca_file), settings.delivery_timeout_s
    # Naming ourselves spares smtplib a slow look-up of this machine's name.
    name = settings.mail_from.rpartition("@")[2]
    try:
        with closing(
            smtplib.SMTP_SSL(host, port, name, timeout=timeout_s, context=trust)
            if server.scheme == "smtps"
            else smtplib.SMTP(host, port, name, timeout_s)
        ) as smtp:
            if server.scheme == "smtp":
                smtp.starttls(context=trust)
            if server.username:
                smtp.login(unquote(server.username), unquote(server.password or ""))
            smtp.send_message(message, settings.mail_from, [address])
            # The server has the mail; a failed goodbye must not send it twice.
            with suppress(OSError):
                smtp.quit()
    except smtplib.SMTPRecipientsRefused as error:
        code = error.recipients[address][0]
        if code >= 500:
            raise EvokaError("mail-refused", f"The mail server refused the address ({code}).") from None
        raise AttemptError("mail-deferred", f"the mail server answered {code}") from None
    except OSError as error:
        raise AttemptError(
            "mail-server", f"{type(error).__name__} {getattr(error, 'smtp_code', '')}"
        ) from None


@cache
def _trust(ca_file: Path | None) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=ca_file)
