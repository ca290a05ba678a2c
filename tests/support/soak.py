"""Puts studies through the separate services while everything around them fails."""

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import aio_pika
from sqlalchemy import make_url
from yarl import URL

from evoka_common.bus import Route
from evoka_common.bus.rabbit import queue_name
from tests.support import servers
from tests.support.installation import STAGES, eventually, post, separate
from tests.support.proxy import Proxy
from tests.support.workload import comparable, mixed_cases

OUTAGE_S = (0.5, 2.5)
MOST_WAITING = 60
FAULTS = ("kill_worker", "duplicate", "cut_broker", "kill_api", "break_blobs", "kill_worker", "cut_database")
# The database itself counts how often each study ends, whatever the services believe.
COUNT_ENDINGS = (
    "CREATE TABLE endings (study_id text)",
    "CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql AS "
    "$$ BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NEW; END $$",
    "CREATE TRIGGER ending AFTER INSERT OR UPDATE OF result ON studies FOR EACH ROW "
    "WHEN (NEW.status NOT IN ('queued', 'running')) EXECUTE FUNCTION note_ending()",
)


class Soak:
    def __init__(self, folder, studies, calm_s, limit_s, seed=0):
        self.folder, self.studies, self.calm_s, self.limit_s = folder, studies, calm_s, limit_s
        self.random = random.Random(seed)
        self.faults = Counter()
        self.seen_jobs = []
        self.sending = threading.Event()

    def run(self):
        """Return the number of studies of each analysis. Raises AssertionError if one was lost or changed."""
        cases = mixed_cases(self.folder / "inputs", small_ergs=20)
        with ExitStack() as stack:
            self._start(stack)
            client = self.evoka.client("uploader")
            self.deadline = time.monotonic() + self.limit_s
            self.sending.set()
            with ThreadPoolExecutor(1) as thread:
                chaos = thread.submit(self._disturb)
                try:
                    sent = self._send(client, cases, chaos)
                finally:
                    self.sending.clear()
                chaos.result()
            eventually(lambda: not self._jobs(), self.deadline - time.monotonic(), period_s=0.5)
            self.evoka.wait_ready()
            return self._check(client, sent)

    def _start(self, stack):
        self.database_url = stack.enter_context(servers.own_database())
        database, broker = make_url(self.database_url), URL(servers.BROKER_URL)
        self.database = stack.enter_context(Proxy(database.host, database.port or 5432))
        self.broker = stack.enter_context(Proxy(broker.host, broker.port or 5672))
        (self.folder / "disk").mkdir()
        (self.folder / "no-disk").touch()
        self._mount("disk")
        through = database.set(host="127.0.0.1", port=self.database.port)
        self.evoka = stack.enter_context(
            separate(
                self.folder,
                database_url=through.render_as_string(hide_password=False),
                broker_url=broker.with_host("127.0.0.1").with_port(self.broker.port),
                blob_url=self.folder / "blobs",
                retry_delay_s=0.5,
            )
        )
        for stage in STAGES:
            self.evoka.start_worker(stage, f"{stage}-2")
        for statement in COUNT_ENDINGS:
            servers.sql(self.database_url, statement)
        self.evoka.wait_ready()

    def _send(self, client, cases, chaos):
        """Upload until there are enough studies and every kind of fault has struck."""
        sent, studies = [], 0
        for number, case in enumerate(itertools.cycle(cases)):
            if chaos.done() or (studies >= self.studies and self.faults.keys() == set(FAULTS)):
                return sent

            def accepted(case=case, key=f"soak-{number}"):
                answer = post(client, case.path, headers={"Idempotency-Key": key}, **case.fields)
                assert answer.status_code in (202, 503), answer.text
                return answer.status_code == 202 and answer.json()["id"]

            sent.append((eventually(accepted, self.deadline - time.monotonic()), case))
            studies += len(case.expected)
            if number % 5 == 0:
                most = min(MOST_WAITING, self.studies / 4)
                eventually(lambda most=most: len(self._jobs()) < most, self.deadline - time.monotonic(), 0.3)
        return sent

    def _check(self, client, sent):
        analyses, ids = Counter(), []
        for upload_id, case in sent:
            upload = client.get(f"/v1/uploads/{upload_id}").json()
            assert upload["status"] == ("done" if case.expected else "failed"), upload
            results = [client.get(f"/v1/studies/{study_id}").json() for study_id in upload["studies"]]
            assert [comparable(result) for result in results] == case.expected, case.path
            for result in results:
                assert client.get(result["report"]).content.rstrip().endswith(b"%%EOF")
                analyses[result["analysis"]] += 1
            ids += upload["studies"]
        endings = [row[0] for row in servers.sql(self.database_url, "SELECT study_id FROM endings")]
        assert sorted(endings) == sorted(ids)
        assert servers.sql(self.database_url, "SELECT count(*) FROM uploads")[0][0] == len(sent)
        return analyses

    def _jobs(self):
        jobs = servers.sql(self.database_url, "SELECT id, stage, lane, attempts, parked_at, cause FROM jobs")
        assert not [job for job in jobs if job["parked_at"]]
        return jobs

    def _disturb(self):
        for fault in itertools.cycle(FAULTS):
            time.sleep(self.random.uniform(0, 2 * self.calm_s))
            if not self.sending.is_set():
                return
            died = [name for name, process in self.evoka.processes.items() if process.poll() is not None]
            assert not died, f"{died} ended by themselves"
            getattr(self, fault)()
            self.faults[fault] += 1

    def kill_worker(self):
        busy = {job["stage"] for job in self._jobs() if job["attempts"]} or STAGES
        name = self.random.choice(sorted(busy)) + self.random.choice(["", "-2"])
        self.evoka.kill(name)
        self.evoka.start(name)

    def kill_api(self):
        self.evoka.kill("api")
        self.evoka.start("api")

    def cut_broker(self):
        self._outage(self.broker.cut, self.broker.restore)

    def cut_database(self):
        self._outage(self.database.cut, self.database.restore)

    def break_blobs(self):
        self._outage(lambda: self._mount("no-disk"), lambda: self._mount("disk"))

    def duplicate(self):
        """Send again the messages of waiting, running and long finished jobs."""
        self.seen_jobs = [*self.seen_jobs[-50:], *self._jobs()]

        async def publish(channel):
            for job in self.seen_jobs * 2:
                queue = queue_name(self.evoka.env["EVOKA_QUEUE_PREFIX"], Route(job["stage"], job["lane"]))
                await channel.default_exchange.publish(aio_pika.Message(job["id"].encode()), queue)

        servers.on_broker(publish)

    def _outage(self, begin, end):
        begin()
        time.sleep(self.random.uniform(*OUTAGE_S))
        end()

    def _mount(self, target):
        (self.folder / "next").symlink_to(self.folder / target)
        (self.folder / "next").replace(self.folder / "blobs")
