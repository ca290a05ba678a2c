"""Carries job ids from the outbox to the workers."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol


class Route(NamedTuple):
    """A queue. Each lane of a stage is worked apart, so bulk work never holds up a waiting patient."""

    stage: str
    lane: str


class Consumer(Protocol):
    stopping: bool

    async def handle(self, job_id: str) -> None:
        """The message is acknowledged when this returns."""

    async def idle(self) -> None:
        """Called about once a second while the queue is empty."""


class Bus(Protocol):
    async def publish(self, messages: Sequence[tuple[Route, str]]) -> None:
        """Return once the broker has confirmed every message."""

    async def consume(self, route: Route, consumer: Consumer) -> None:
        """Hand over one message at a time, through any outage, until the consumer is stopping."""

    def is_consuming(self, route: Route) -> bool: ...

    async def close(self) -> None: ...


IDLE_S = 1.0
