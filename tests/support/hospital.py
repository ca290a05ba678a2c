"""The API in the test's own process, with jobs that run only when the test says so."""

import asyncio
import os
import socket
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache, partial
from unittest import mock

import edfio
import httpx
import numpy as np
import uvicorn
from anyio.from_thread import start_blocking_portal
from fhir.resources.R4B import get_fhir_model_class
from sqlalchemy import select, update

from evoka.jobs import all_tasks
from evoka.model_services import MODEL_SERVICES
from evoka.simulate.erg import simulate_flash, write_table
from evoka_api.app import create_app
from evoka_api.context import Backend
from evoka_classifier import builtin_models
from evoka_common.blobs import open_blobs
from evoka_common.bus import Route
from evoka_common.bus.memory import MemoryBus
from evoka_common.bus.outbox import Outbox
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Patient, Source
from evoka_common.contracts.result import StudyResult
from evoka_common.settings import Settings
from evoka_common.store import jobs
from evoka_common.store.database import Database
from evoka_common.store.keys import create_key, ensure_site
from evoka_common.store.schema import all_tables, migrate
from evoka_common.store.studies import save_result
from evoka_common.store.tables.base import new_id
from evoka_common.store.tables.jobs import JobRow
from evoka_common.store.tables.studies import StudyRow, UploadRow
from evoka_common.worker.compute import ComputeProcess
from evoka_common.worker.lane import Lane
from tests.support.installation import post

SITE = "north"


class _InProcess(httpx.BaseTransport):
    def __init__(self, app, portal):
        self._app, self._portal = httpx.ASGITransport(app), portal

    def handle_request(self, request):
        async def exchange():
            answer = await self._app.handle_async_request(request)
            return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())

        request.read()
        return self._portal.call(exchange)


class Caller:
    """The shared client, with one key."""

    def __init__(self, http, key):
        self.key = key
        self._http = http
        for method in ("get", "post", "delete"):
            setattr(self, method, partial(self.request, method))

    def request(self, method, url, headers=None, **more):
        return self._http.request(
            method, url, headers={"Authorization": f"Bearer {self.key}", **(headers or {})}, **more
        )

    def json(self, url, **params):
        answer = self.get(url, params=params or None)
        assert answer.status_code == 200, answer.text
        return answer.json()


class Hospital:
    def __init__(self, folder, backend, http, portal):
        self.folder, self.backend, self.http = folder, backend, http
        self.database = backend.database
        self.after_work = lambda: None
        """Called between a job's work and its commit."""
        self._portal, self._callers = portal, {}

    def run(self, coroutine):
        return self._portal.call(lambda: coroutine)

    def change(self, action):
        async def commit():
            async with self.database.transaction() as session:
                return await action(session)

        return self.run(commit())

    def caller(self, role="admin", site=SITE):
        if (role, site) not in self._callers:
            key = self.change(lambda session: create_key(session, site, role, f"{site} {role}"))
            self._callers[role, site] = Caller(self.http, key)
        return self._callers[role, site]

    def jobs(self):
        return self.change(lambda session: session.scalars(select(JobRow).order_by(JobRow.created_at))).all()

    def work(self, stop_before=None, waiting=False):
        """Run the jobs that are due and those that they bring; with `waiting`, end all backoffs first."""
        if waiting:
            self.change(lambda session: session.execute(update(JobRow).values(due_at=jobs.AT_ONCE)))
        tasks = {task.kind: task for task in all_tasks(self.backend.settings)}
        outbox = Outbox(self.database, MemoryBus())
        lane = Lane(Route("reports", "live"), tasks, self.database, outbox, self.backend.settings)

        async def in_thread(process, work):
            outcome = await asyncio.to_thread(work)
            await asyncio.to_thread(self.after_work)
            return outcome, 0.0

        with mock.patch.object(ComputeProcess, "run", in_thread):
            while due := [j for j in self.jobs() if j.due_at == jobs.AT_ONCE and j.kind != stop_before]:
                for job in due:
                    self.run(lane.handle(job.id))

    def erg_file(self, name="erg.csv", **wave):
        return write_table(self.folder / name, [simulate_flash(**wave)])

    def analysed(self, *paths, site=SITE, **options):
        """Upload files, by default one simulated ERG, and return their finished studies."""
        caller = self.caller(site=site)
        if not paths:
            paths, options = [self.erg_file()], {"protocol": "maximum", **options}
        answer = post(caller, *paths, **options)
        assert answer.status_code == 202, answer.text
        self.work()
        upload = caller.json(answer.headers["Location"])
        assert upload["status"] == "done", upload
        return [caller.json(f"/v1/studies/{study_id}") for study_id in upload["studies"]]

    def review(self, study_id, **asked):
        caller, url = self.caller("clinician"), f"/v1/studies/{study_id}"
        answer = caller.post(f"{url}/review", json={"version": caller.json(url)["version"], **asked})
        assert answer.status_code == 200, answer.text
        self.work()
        return caller.json(url)

    def stored(self, *results, site=SITE):
        """Store results as they are, with no blobs, and return their ids."""
        self.change(lambda session: store_results(session, site, results))
        return [result.id for result in results]

    @contextmanager
    def listening(self, port=0):
        """Serve on loopback as well, and yield the address."""
        server = uvicorn.Server(uvicorn.Config(_app(), log_config=None, lifespan="off", ws="none"))
        with socket.create_server(("127.0.0.1", port)) as listener:
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            serving = self._portal.start_task_soon(server.serve, [listener])
            try:
                yield url
            finally:
                server.should_exit = True
                serving.result()

    def everything_stored(self):
        """Return every row as text and every blob, as one run of bytes."""

        async def rows(session):
            return [(await session.execute(table.select())).all() for table in all_tables().sorted_tables]

        text = " ".join(str(cell) for table in self.change(rows) for row in table for cell in row)
        files = [path for path in self.backend.settings.home.rglob("*") if path.is_file()]
        return text.encode() + b"".join(path.read_bytes() for path in files if "evoka.db" not in path.name)

    def blob_keys(self):
        root = self.backend.settings.home / "blobs"
        return {path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file()}


def eeg_of(path, code):
    samples = 20 * np.sin(2 * np.pi * 10 * np.arange(128 * 12) / 128)
    signal = edfio.EdfSignal(samples, 128, label="O1", physical_dimension="uV", physical_range=(-99, 99))
    edfio.Edf([signal], patient=edfio.Patient(code=code)).write(path)
    return path


def result(patient_id=None, issuer=None, name=None, **fields):
    usual = {"id": new_id(), "status": "done", "analysis": "erg", "received_at": datetime.now(UTC)}
    patient = Patient(id=patient_id, id_issuer=issuer, name=name)
    return StudyResult(**(usual | fields), source=Source(format="table"), patient=patient, options=Options())


async def store_results(session, site, results):
    site_id = await ensure_site(session, site)
    upload = UploadRow(id=new_id(), site_id=site_id, request_sha256="-", status="done", files=[], options={})
    session.add(upload)
    await session.flush()
    for position, study in enumerate(results):
        row = StudyRow(id=study.id, site_id=site_id, upload_id=upload.id, position=position)
        await save_result(session, row, study)


def valid_fhir(resource):
    """Return a resource, once fhir.resources has accepted it. R4B leaves these resources as R4 has them."""
    get_fhir_model_class(resource["resourceType"]).model_validate(resource)
    return resource


@cache
def _app():
    """Building the routes takes longer than most tests, so one app serves all."""
    database = mock.Mock(answers=lambda: _app().state.backend.database.answers())
    return create_app(mock.Mock(database=database))


@contextmanager
def opened(folder, database_url=None, **variables):
    given = {"home": folder / "home", "database_url": database_url or "", **variables}
    with mock.patch.dict(os.environ, {f"EVOKA_{name.upper()}": str(value) for name, value in given.items()}):
        settings = Settings()
        backend = Backend(
            settings,
            Database(settings.database),
            open_blobs(settings.blobs),
            builtin_models(),
            MODEL_SERVICES,
        )
        _app().state.backend = backend
        with start_blocking_portal() as portal:
            http = httpx.Client(
                base_url="http://evoka.test", transport=_InProcess(_app(), portal), trust_env=False
            )
            hospital = Hospital(folder, backend, http, portal)
            try:
                hospital.run(migrate(backend.database))
                yield hospital
            finally:
                hospital.run(backend.database.close())
