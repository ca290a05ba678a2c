import asyncio
import random
import shutil
import subprocess

import pytest

from evoka_common.store.changes import read_changes
from evoka_common.store.keys import find_site
from tests.support import servers
from tests.support.hospital import SITE, Caller, opened, result, store_results


def studies_in(page):
    return [change["study_id"] for change in page["items"]]


def test_feed_resumes_and_ends_and_keeps_to_its_site(on_each_database):
    hospital, caller = on_each_database, on_each_database.caller("uploader")
    ids = hospital.stored(*(result("SIM-1") for _ in range(3)))
    hospital.stored(result(status="running"))
    hospital.stored(result(), site="south")
    first = caller.json("/v1/changes", limit=2)
    second = caller.json("/v1/changes", since=first["next"])
    assert studies_in(first) + studies_in(second) == ids
    assert caller.json("/v1/changes", since=second["next"]) == {
        "items": [],
        "next": None,
        "cursor": second["next"],
    }
    assert "SIM-1" not in str(first)
    assert (
        hospital.caller(site="south").get("/v1/changes", params={"since": first["next"]}).status_code == 409
    )


def test_each_ending_and_change_of_a_study_is_one_entry(hospital):
    (study,) = hospital.analysed()
    hospital.review(study["id"], sign=True)
    hospital.review(study["id"], label="normal")
    told = [(change["event"], change["version"]) for change in hospital.caller().json("/v1/changes")["items"]]
    assert told == [("study.done", 1), ("study.signed", 2), ("study.updated", 2)]


def test_study_that_commits_late_is_not_skipped(tmp_path, postgresql_url):
    with opened(tmp_path, postgresql_url) as hospital:
        caller, slow = hospital.caller("uploader"), result()
        transaction = hospital.database.transaction()
        session = hospital.run(transaction.__aenter__())
        hospital.run(store_results(session, SITE, [slow]))
        hospital.run(session.flush())
        quick = hospital.stored(result())
        page = caller.json("/v1/changes")
        hospital.run(transaction.__aexit__(None, None, None))

        assert studies_in(page) == quick
        assert studies_in(caller.json("/v1/changes", since=page["next"])) == [slow.id]


def test_racing_pollers_see_every_change_once_and_in_one_order(tmp_path, postgresql_url):
    with opened(tmp_path, postgresql_url) as hospital:
        hospital.caller()
        database, site_id = hospital.database, hospital.change(lambda session: find_site(session, SITE))

        async def write(seed):
            chance = random.Random(seed)
            for _ in range(10):
                async with database.transaction() as session:
                    await store_results(session, SITE, [result(), result()])
                    await session.flush()
                    await asyncio.sleep(chance.uniform(0, 0.03))

        async def poll(writers):
            seen = []
            while True:
                ended = writers.done()
                rows = await read_changes(database, site_id, seen[-1].position if seen else 0, 7)
                seen += rows
                if ended and not rows:
                    return [row.number for row in seen]
                await asyncio.sleep(0.005)

        async def race():
            writers = asyncio.gather(*map(write, range(5)))
            return await asyncio.gather(*(poll(writers) for _ in range(3)), writers)

        one, two, three, _ = hospital.run(race())
        assert one == two == three
        assert sorted(one) == list(range(1, 101))
        assert one != sorted(one), "no transaction committed out of order"


def test_cursor_survives_a_restore_and_one_from_a_lost_future_is_refused(tmp_path, postgresql_url):
    if not shutil.which("pg_dump"):
        pytest.skip("no pg_dump")
    with opened(tmp_path, postgresql_url) as hospital:
        key = hospital.caller().key
        hospital.stored(result())
        kept = hospital.caller().json("/v1/changes")["next"]
        unread = hospital.stored(result())
        dump = subprocess.run(["pg_dump", postgresql_url], capture_output=True, check=True).stdout
        hospital.stored(result())
        lost = hospital.caller().json("/v1/changes")["next"]
    with servers.own_database() as url:
        subprocess.run(["psql", "-q", url], input=dump, capture_output=True, check=True)
        with opened(tmp_path, url) as hospital:
            later, caller = hospital.stored(result(), result()), Caller(hospital.http, key)
            assert studies_in(caller.json("/v1/changes", since=kept)) == unread + later
            assert caller.get("/v1/changes", params={"since": lost}).json()["code"] == "unknown-cursor"
