"""Work that is owed. This table is the outbox, and the broker only says where to look in it."""

from datetime import datetime

from sqlalchemy import Index, text
from sqlalchemy.orm import Mapped, mapped_column

from evoka_common.store.tables.base import Base, Id, SiteId, now

UNSENT = text("published_at IS NULL AND parked_at IS NULL")


class JobRow(Base):
    """A row exists until its result commits, so a message without a row is a duplicate."""

    __tablename__ = "jobs"
    __table_args__ = (Index("ix_jobs_unsent", "due_at", postgresql_where=UNSENT, sqlite_where=UNSENT),)

    id: Mapped[Id]
    site_id: Mapped[SiteId]
    kind: Mapped[str]
    stage: Mapped[str]
    lane: Mapped[str]
    subject_id: Mapped[str] = mapped_column(index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime] = mapped_column(default=now)
    due_at: Mapped[datetime]
    """Nobody starts the job before this: it is the end of a backoff, or of a worker's lease."""
    published_at: Mapped[datetime | None]
    parked_at: Mapped[datetime | None]
    cause: Mapped[str | None]
    """Why the last attempt failed."""
