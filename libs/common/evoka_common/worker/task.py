"""What the worker loop needs to know about a kind of job."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.contracts.base import Notice
from evoka_common.contracts.names import Stage
from evoka_common.store.database import Database
from evoka_common.store.jobs import BULK, LIVE
from evoka_common.store.tables.jobs import JobRow

Outcome = TypeVar("Outcome")


class Task(ABC, Generic[Outcome]):
    """A job is prepared in one transaction, computed outside any, and saved in another."""

    kind: str
    stage: Stage
    lanes: tuple[str, ...] = (LIVE, BULK)
    prepare_writes = True
    """False spares `prepare` the cost of a transaction."""
    max_attempts: int | None = None
    """Where this kind needs another limit than the setting's."""

    @abstractmethod
    async def prepare(self, session: AsyncSession, job: JobRow) -> Callable[[], Outcome] | None:
        """Load the state and return the work, or None if there is nothing left to do.

        The work runs in a child process, so it must be a module's function or a `partial` of one. It
        may run more than once. An `EvokaError` from here or from the work ends the job as failed.
        """

    @abstractmethod
    async def save(self, session: AsyncSession, job: JobRow, outcome: Outcome) -> None:
        """Store the outcome and enqueue what follows. This commits at most once for a job."""

    @abstractmethod
    async def stop(self, session: AsyncSession, job: JobRow, error: Notice, parked: bool) -> None:
        """Show on the job's subject that it has failed, or is parked."""

    @abstractmethod
    async def resume(self, session: AsyncSession, job: JobRow) -> None:
        """Show on the job's subject that it is parked no longer."""

    def committed(self, job: JobRow, outcome: Outcome) -> None:
        """Count or log what `save` has made durable."""

    async def discard(self, database: Database, job: JobRow) -> None:
        """Tidy up after work whose job was cancelled or finished elsewhere."""
