"""What listing and search cost with 100,000 stored studies, against 1,000, on PostgreSQL.

Two APIs run side by side and are asked in turn, so that both feel the same machine.
"""

import random
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Patient, Source
from evoka_common.contracts.result import StudyResult
from evoka_common.store.database import Database
from evoka_common.store.keys import ensure_site
from evoka_common.store.studies import save_result
from evoka_common.store.tables.base import new_id
from evoka_common.store.tables.studies import StudyRow, UploadRow
from tests.support import servers
from tests.support.installation import separate

SIZES = (1_000, 100_000)
REPEATS = 30
MOST_RATIO = 2
A_DAY = 50
LAST = datetime(2026, 6, 30, 23, tzinfo=UTC)
QUERIES = (
    "/v1/studies?limit=20",
    "/v1/studies?limit=20&patient=P7",
    "/v1/studies?limit=20&patient=nobody",
    "/v1/studies?limit=20&order=O77",
    "/v1/studies?limit=20&date=2026-06-20",
    "/v1/studies?limit=20&date_from=2026-06-12&date_to=2026-06-15",
    "/v1/studies?limit=20&analysis=ssvep&verdict=abnormal",
    "/v1/studies?limit=20&status=parked",
    "/v1/worklist?limit=20",
    "/v1/worklist?limit=20&state=working",
    "/v1/worklist?limit=20&q=O777",
    "/v1/worklist?limit=20&q=nobody",
    "/v1/worklist?limit=20&q=simulated",
    "/fhir/DiagnosticReport?_count=20",
    "/fhir/DiagnosticReport?_count=20&patient.identifier=P7",
)


def study_number(number, choose):
    """The newest thousand studies are the same in both stores, so both give the same answers."""
    verdict = choose(["normal", "borderline", "abnormal", "inconclusive"])
    return StudyResult(
        id=new_id(),
        status="done",
        analysis=choose(["erg", "ssvep", "eeg-waves", "eeg-synchrony"]),
        source=Source(format="table"),
        patient=Patient(id=f"P{number // 4}", name="Simulated Patient"),
        order_id=f"O{number}",
        received_at=LAST - timedelta(days=number / A_DAY),
        options=Options(),
        assessment=Assessment(verdict=verdict, urgent=number % 200 == 0),
    )


async def fill(url, count):
    database, choose = Database(url), random.Random(0).choice
    async with database.transaction() as session:
        site_id = await ensure_site(session, "default")
        upload = UploadRow(
            id=new_id(), site_id=site_id, request_sha256="", status="done", files=[], options={}
        )
        session.add(upload)
    for first in range(0, count, 1000):
        async with database.transaction() as session:
            with session.no_autoflush:
                for number in range(first, first + 1000):
                    study = study_number(number, choose)
                    row = StudyRow(id=study.id, site_id=site_id, upload_id=upload.id, position=number)
                    # Stored as queued, which spares the changes feed 100,000 announcements.
                    await save_result(session, row, study.changed(status="queued"))
                    row.status, row.result = study.status, study.model_dump_json()
    await database.close()


def milliseconds(client, query):
    started = time.perf_counter()
    answer = client.get(query)
    assert answer.status_code == 200, answer.text
    return 1000 * (time.perf_counter() - started)


def main():
    with (
        tempfile.TemporaryDirectory(prefix="evoka-bench-") as scratch,
        separate(Path(scratch, "small"), stages=()) as small,
        separate(Path(scratch, "large"), stages=()) as large,
    ):
        for evoka, count in zip((small, large), SIZES, strict=True):
            servers.wait_for(fill(evoka.env["EVOKA_DATABASE_URL"], count))
            servers.sql(evoka.env["EVOKA_DATABASE_URL"], "VACUUM ANALYZE")
        clients, ratios = [small.client(), large.client()], []
        print(f"{'median ms with':62}{SIZES[0]:8,}{SIZES[1]:9,}  ratio")
        for query in QUERIES:
            times = [[milliseconds(client, query) for client in clients] for _ in range(REPEATS)]
            few, many = map(statistics.median, zip(*times, strict=True))
            ratios.append(many / few)
            print(f"{query:62}{few:8.1f}{many:9.1f}{ratios[-1]:7.2f}", flush=True)
    print(f"The worst ratio is {max(ratios):.2f}; the limit is {MOST_RATIO}.")
    sys.exit(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    main()
