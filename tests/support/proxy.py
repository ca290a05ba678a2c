"""A TCP proxy on loopback, which can cut its connections or end TLS."""

import asyncio
import threading
from contextlib import suppress

POSTGRESQL_TLS_REQUEST_BYTES = 8


class Proxy:
    def __init__(self, host, port, tls=None, postgresql=False):
        self._target = host, port
        self._tls = tls
        self._postgresql = postgresql
        self._writers = set()
        self.down = False
        self.accepted = 0

    def __enter__(self):
        started = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(started)), daemon=True)
        self._thread.start()
        started.wait()
        return self

    def __exit__(self, *_):
        self.cut()
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    def cut(self):
        """Drop every connection, and every new one until `restore`."""
        self.down = True
        self._loop.call_soon_threadsafe(lambda: [writer.transport.abort() for writer in list(self._writers)])

    def restore(self):
        self.down = False

    async def _serve(self, started):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        tls = None if self._postgresql else self._tls
        async with await asyncio.start_server(self._relay, "127.0.0.1", 0, ssl=tls) as server:
            self.port = server.sockets[0].getsockname()[1]
            started.set()
            await self._stop.wait()

    async def _relay(self, reader, writer):
        ends = [writer]
        with suppress(OSError, EOFError, asyncio.CancelledError):
            if self._tls and self._postgresql:
                await reader.readexactly(POSTGRESQL_TLS_REQUEST_BYTES)
                writer.write(b"S")
                await writer.start_tls(self._tls)
            far_reader, far_writer = await asyncio.open_connection(*self._target)
            ends.append(far_writer)
            if not self.down:
                self.accepted += 1
                self._writers.update(ends)
                await asyncio.gather(_copy(reader, far_writer), _copy(far_reader, writer))
        for end in ends:
            self._writers.discard(end)
            end.transport.abort()


async def _copy(reader, writer):
    with suppress(OSError):
        while data := await reader.read(2**16):
            writer.write(data)
            await writer.drain()
    writer.close()
