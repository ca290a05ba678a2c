"""The real PostgreSQL, RabbitMQ and recordings that tests use, and what happens without them."""

import asyncio
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import aio_pika
import asyncpg
import pytest
from sqlalchemy import make_url

from evoka.jobs import all_tasks
from evoka_common.bus.rabbit import queue_name
from evoka_common.settings import Settings
from evoka_common.worker.pool import routes_of

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("EVOKA_TEST_DATA") or ROOT.parent / "shared" / "data").resolve()
DATABASE_URL = make_url(os.environ.get("EVOKA_DATABASE_URL") or "postgresql://postgres@127.0.0.1/postgres")
BROKER_URL = os.environ.get("EVOKA_BROKER_URL") or "amqp://guest:guest@127.0.0.1/"


def missing(what):
    """Skip, except in CI, where everything must be there."""
    if os.environ.get("CI"):
        pytest.fail(what, pytrace=False)
    pytest.skip(what)


def real_data():
    if not DATA.is_dir():
        missing("no real recordings: set EVOKA_TEST_DATA to their folder")
    return DATA


def wait_for(coroutine):
    """Run a coroutine to its end, whether or not this thread has an event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


def sql(url, statement, *arguments):
    async def run():
        dsn = make_url(url).set(drivername="postgresql").render_as_string(hide_password=False)
        connection = await asyncpg.connect(dsn, timeout=30)
        try:
            return await connection.fetch(statement, *arguments)
        finally:
            await connection.close()

    return wait_for(run())


@contextmanager
def own_database():
    name = f"evoka_test_{uuid.uuid4().hex[:12]}"
    try:
        sql(DATABASE_URL, f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
    except (OSError, asyncpg.PostgresError) as error:
        missing(
            f"no PostgreSQL ({error}): set EVOKA_DATABASE_URL, or start one with "
            "`docker run -p 127.0.0.1:5432:5432 -e POSTGRES_HOST_AUTH_METHOD=trust postgres:16`"
        )
    try:
        yield DATABASE_URL.set(database=name).render_as_string(hide_password=False)
    finally:
        sql(DATABASE_URL, f"DROP DATABASE {name} WITH (FORCE)")


def on_broker(action):
    async def run():
        async with await aio_pika.connect(BROKER_URL, timeout=30) as connection:
            return await action(await connection.channel())

    return wait_for(run())


@contextmanager
def own_queues():
    """Yield a queue prefix, and remove its queues afterwards."""
    prefix = f"evoka-test-{uuid.uuid4().hex[:12]}"
    try:
        on_broker(lambda channel: channel.close())
    except (OSError, aio_pika.AMQPException) as error:
        missing(
            f"no RabbitMQ ({error}): set EVOKA_BROKER_URL, or start one with "
            "`docker run -p 127.0.0.1:5672:5672 rabbitmq:4`"
        )

    async def remove(channel):
        for route in routes_of(all_tasks(Settings())):
            await channel.queue_delete(queue_name(prefix, route))

    try:
        yield prefix
    finally:
        on_broker(remove)
