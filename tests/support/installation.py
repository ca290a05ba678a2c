"""Evoka as its users run it: real processes, reached over HTTP on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx

from tests.support import servers

STAGES = ("ingest", "dsp", "features", "classifier", "reports")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(check, timeout_s=240, period_s=0.1):
    """Return the first truthy answer of `check`. The timeout only stops a hang."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if answer := check():
                return answer
        time.sleep(period_s)
    raise TimeoutError(f"still waiting for {check}")


def run_evoka(*arguments, env=None, cwd=None):
    command = [sys.executable, "-m", "evoka", *map(str, arguments)]
    return subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, check=False)


class Installation:
    def __init__(self, folder, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("EVOKA_")}
        settings = {"home": self.folder / "home", "lease_s": 3, "retry_delay_s": 0.1, **settings}
        self.env |= {f"EVOKA_{name.upper()}": str(value) for name, value in settings.items()}
        self.processes = {}
        self.ports = {}
        self._commands = {}
        self._clients = ExitStack()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.ports['api']}"

    def evoka(self, *arguments):
        done = run_evoka(*arguments, env=self.env)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def start(self, name, *command, module="evoka"):
        """Start a process, given its command up to the port. With no command, start it again."""
        if command:
            self.ports[name] = free_port()
            self._commands[name] = [sys.executable, "-m", module, *command, str(self.ports[name])]
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                self._commands[name], env=self.env, stdout=log, stderr=log, cwd=servers.ROOT
            )

    def start_worker(self, stage, name=None):
        self.start(name or stage, "worker", stage, "--metrics-port")

    def kill(self, name):
        self.processes[name].kill()
        self.processes.pop(name).wait()

    def get(self, name, path):
        return httpx.get(f"http://127.0.0.1:{self.ports[name]}{path}", timeout=30, verify=False)

    def wait_ready(self):
        def ready(name):
            assert self.processes[name].poll() is None, self.log(name)
            return self.get(name, "/readyz").status_code == 200

        for name in self.processes:
            eventually(lambda name=name: ready(name))

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def client(self, role="admin", site="default"):
        key = self.evoka("keys", "create", "--site", site, "--role", role)
        client = httpx.Client(base_url=self.url, headers={"Authorization": f"Bearer {key}"}, timeout=120)
        return self._clients.enter_context(client)

    def close(self):
        self._clients.close()
        for name in list(self.processes):
            self.kill(name)


@contextmanager
def embedded(folder, **settings):
    """`evoka serve`."""
    installation = Installation(folder, **settings)
    try:
        installation.start("api", "serve", "--port")
        installation.wait_ready()
        yield installation
    finally:
        installation.close()


@contextmanager
def separate(folder, stages=STAGES, **settings):
    """The API and a worker per stage, on a PostgreSQL database and RabbitMQ queues of their own."""
    with servers.own_database() as url, servers.own_queues() as prefix:
        own = {"database_url": url, "broker_url": servers.BROKER_URL, "queue_prefix": prefix}
        installation = Installation(folder, **{**own, **settings})
        try:
            installation.evoka("migrate")
            installation.start("api", "api", "--port")
            for stage in stages:
                installation.start_worker(stage)
            installation.wait_ready()
            yield installation
        finally:
            installation.close()


def post(client, *paths, headers=None, **options):
    files = [("files", (Path(path).name, Path(path).read_bytes())) for path in paths]
    return client.post("/v1/uploads", files=files, data=options, headers=headers)


def finished(client, upload_id):
    """Wait until an upload has ended, and return it."""

    def ended():
        upload = client.get(f"/v1/uploads/{upload_id}").json()
        return upload["status"] in ("done", "failed", "parked") and upload

    return eventually(ended)


def studies_of(client, *paths, **options):
    """Upload files, and return their studies' results once they have ended."""
    answer = post(client, *paths, **options)
    assert answer.status_code == 202, answer.text
    upload = finished(client, answer.json()["id"])
    return [client.get(f"/v1/studies/{study_id}").json() for study_id in upload["studies"]]
