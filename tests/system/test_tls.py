"""TLS is chosen by URL. A proxy ends it here, so the test needs no change to the servers."""

import ssl

import pytest
import trustme
from sqlalchemy import make_url, text
from yarl import URL

from evoka_common.bus import Route
from evoka_common.bus.rabbit import RabbitBus, queue_name
from evoka_common.store.database import Database
from tests.support import servers
from tests.support.proxy import Proxy


@pytest.fixture
def tls(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ours.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "strangers.pem")
    return context


@pytest.mark.anyio
async def test_the_database_is_reached_over_verified_tls(tls, tmp_path, postgresql_url):
    url = make_url(postgresql_url)

    async def ask(authority):
        query = {"sslmode": "verify-full", "sslrootcert": str(tmp_path / authority)}
        database = Database(url.set(host="127.0.0.1", port=proxy.port, query=query).render_as_string(False))
        try:
            async with database.reading() as session:
                return await session.scalar(text("SELECT 6 * 7"))
        finally:
            await database.close()

    with Proxy(url.host, url.port or 5432, tls, postgresql=True) as proxy:
        assert await ask("ours.pem") == 42
        with pytest.raises(ssl.SSLCertVerificationError):
            await ask("strangers.pem")


@pytest.mark.anyio
async def test_the_broker_is_reached_over_verified_tls(tls, tmp_path):
    url, route = URL(servers.BROKER_URL), Route("dsp", "live")

    async def publish(authority):
        secure = url.with_scheme("amqps").with_host("127.0.0.1").with_port(proxy.port)
        bus = RabbitBus(str(secure.update_query(cafile=str(tmp_path / authority))), prefix)
        await bus.publish([(route, "a-job")])
        await bus.close()

    async def take(channel):
        return (await (await channel.get_queue(queue_name(prefix, route))).get()).body

    with servers.own_queues() as prefix, Proxy(url.host, url.port or 5672, tls) as proxy:
        await publish("ours.pem")
        assert servers.on_broker(take) == b"a-job"
        with pytest.raises(ConnectionError, match="certificate"):
            await publish("strangers.pem")
