"""What the information system is told, and how."""

from datetime import datetime

from sqlalchemy import BigInteger, Index, Integer, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from evoka_common.store.tables.base import Base, Id, SiteId, now


class ChangeRow(Base):
    """It holds ids and codes alone, so it is never deleted."""

    __tablename__ = "changes"
    __table_args__ = (UniqueConstraint("site_id", "position"),)

    # SQLite counts by itself only in a key of type INTEGER, which has 64 bits there.
    number: Mapped[int] = mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
    """The order of writing, which is not the order of committing."""
    id: Mapped[str]
    site_id: Mapped[SiteId]
    position: Mapped[int | None] = mapped_column(BigInteger)
    """The place in the site's feed, given after the commit."""
    body: Mapped[str]
    """The Change as JSON."""


class WebhookRow(Base):
    __tablename__ = "webhooks"
    __table_args__ = (Index(None, "site_id"),)

    id: Mapped[Id]
    site_id: Mapped[SiteId]
    url: Mapped[str]
    secret: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)


class DeliveryRow(Base):
    """A change owed to a webhook, or a report owed to a mailbox."""

    __tablename__ = "deliveries"
    __table_args__ = (
        Index(None, "site_id", "created_at", "id"),
        *(Index(None, "site_id", column, "created_at", "id") for column in ("study_id", "status")),
    )

    id: Mapped[Id]
    site_id: Mapped[SiteId]
    kind: Mapped[str]
    target: Mapped[str]
    """A webhook's id, or a mail address."""
    study_id: Mapped[str | None]
    version: Mapped[int | None]
    body: Mapped[str | None]
    """What a webhook is sent."""
    status: Mapped[str] = mapped_column(default="pending")
    error: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    delivered_at: Mapped[datetime | None]
