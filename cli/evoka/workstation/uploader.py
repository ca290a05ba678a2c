"""Talks to the API, through any outage."""

import hashlib
import io
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import httpx
from pydantic import BaseModel

from evoka.terminal import complain
from evoka.workstation.file_sets import FileSet, Seen, look_at
from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import EvokaError, InputError

FIRST_WAIT_S = 0.5
LONGEST_WAIT_S = 30
# The answer to a large upload comes only once all of it is durable.
TIMEOUT = httpx.Timeout(600, connect=10)
ABOUT_THE_FILES = (400, 409, 413, 422)
PASSING = (408, 429)


class Receipt(BaseModel):
    id: str
    status: str
    files: list[str]


class StillChangingError(Exception):
    """A file was written to after it seemed finished. The server has kept none of it."""


class _UnchangedFile(io.FileIO):
    """Breaks off the request before its end, if the file is no longer what was seen."""

    def __init__(self, seen: Seen) -> None:
        super().__init__(seen.path)
        self._seen = seen

    def read(self, size: int | None = -1, /) -> bytes:
        chunk = super().read(size)
        if look_at(self._seen.path) != self._seen:
            raise StillChangingError
        return chunk


class Uploader:
    def __init__(self, url: str, key: str, ca_file: Path | None, options: Options, bulk: bool) -> None:
        key = key.strip()
        if not (key and key.isascii() and key.isprintable()):
            raise InputError("bad-setting", "Set EVOKA_KEY to a key from `evoka keys create`.")
        try:
            trust = ssl.create_default_context(cafile=ca_file)
        except OSError:
            raise InputError(
                "bad-setting", f"{ca_file}: no certificates can be read; give a PEM file."
            ) from None
        try:
            base = httpx.URL(url)
        except (httpx.InvalidURL, ValueError):
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.raw_host:
            raise InputError("bad-setting", f"EVOKA_URL got {url!r}; write it as https://HOST[:PORT].")
        headers = {"Authorization": f"Bearer {key}"}
        self._client = httpx.Client(base_url=base, headers=headers, verify=trust, timeout=TIMEOUT)
        given = options.model_dump(exclude_none=True)
        self._fields = {name: ",".join(v) if isinstance(v, list) else str(v) for name, v in given.items()}
        self._priority = {"priority": "bulk"} if bulk else {}

    def close(self) -> None:
        self._client.close()

    def send(self, found: FileSet) -> Receipt | InputError:
        """Upload a set of files. The same content with the same options is the same upload."""
        names = found.names
        try:
            key = self._fingerprint(found)
            while True:
                answer = self._patiently(partial(self._post, found, names, key))
                if answer.status_code in ABOUT_THE_FILES:
                    return InputError("upload-refused", f"{names[0]}: {_detail(answer)}")
                upload = self._content(answer)
                if upload["status"] != "failed":
                    return Receipt(id=upload["id"], status=upload["status"], files=names)
                # These files failed before; what was missing then may be there now.
                key = f"after-{upload['id']}"
        except OSError as error:
            return unreadable(Path(error.filename or names[0]), error)

    def results(self, receipt: Receipt) -> Iterator[StudyResult | Notice]:
        """Wait for an upload to end, and yield its errors and studies."""
        while (upload := self._get(f"/v1/uploads/{receipt.id}"))["status"] in ("queued", "running"):
            time.sleep(FIRST_WAIT_S)
        yield from map(Notice.model_validate, upload["errors"])
        for study_id in upload["studies"]:
            yield StudyResult.model_validate(self._get(f"/v1/studies/{study_id}"))

    def _fingerprint(self, found: FileSet) -> str:
        digests = []
        for seen in found.files:
            with seen.path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        return hashlib.sha256(ascii([digests, sorted(self._fields.items())]).encode()).hexdigest()

    def _post(self, found: FileSet, names: list[str], key: str) -> httpx.Response:
        with ExitStack() as stack:
            opened = [stack.enter_context(_UnchangedFile(seen)) for seen in found.files]
            files = [("files", (name, file)) for name, file in zip(names, opened, strict=True)]
            fields = self._fields | self._priority
            return self._client.post(
                "/v1/uploads", data=fields, files=files, headers={"Idempotency-Key": key}
            )

    def _get(self, path: str) -> dict[str, Any]:
        return self._content(self._patiently(lambda: self._client.get(path)))

    def _content(self, answer: httpx.Response) -> dict[str, Any]:
        with suppress(ValueError):
            if answer.is_success and isinstance(content := answer.json(), dict) and "status" in content:
                return content
        cure = "EVOKA_KEY" if answer.status_code in (401, 403) else "EVOKA_URL"
        message = f"{self._client.base_url} answered {answer.status_code} ({_detail(answer)}); check {cure}."
        raise EvokaError("server-refused", message)

    def _patiently(self, request: Callable[[], httpx.Response]) -> httpx.Response:
        wait_s = FIRST_WAIT_S
        while True:
            asked_s = 0
            try:
                answer = request()
                if not answer.is_server_error and answer.status_code not in PASSING:
                    return answer
                why, retry_after = f"it answers {answer.status_code}", answer.headers.get("retry-after", "")
                asked_s = int(retry_after[:4]) if retry_after.isdecimal() else 0
            except httpx.TransportError as error:
                why = str(error) or type(error).__name__
                if "CERTIFICATE_VERIFY_FAILED" in why or "WRONG_VERSION_NUMBER" in why:
                    message = f"The server cannot be trusted ({why}); check EVOKA_URL and EVOKA_CA_FILE."
                    raise EvokaError("untrusted-server", message) from None
            if wait_s == FIRST_WAIT_S:
                complain(f"{self._client.base_url} is not available ({why}); waiting for it.")
            time.sleep(max(wait_s, asked_s))
            wait_s = min(2 * wait_s, LONGEST_WAIT_S)


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError("unreadable-path", f"{path}: cannot be opened ({error.strerror}); check the path.")


def _detail(answer: httpx.Response) -> str:
    try:
        return str(answer.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return answer.reason_phrase
