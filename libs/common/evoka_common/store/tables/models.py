"""A site's stored models."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from evoka_common.store.tables.base import Base, Id, SiteId, now


class ModelRow(Base):
    __tablename__ = "models"
    __table_args__ = (UniqueConstraint("site_id", "name", "version"),)

    id: Mapped[Id]
    site_id: Mapped[SiteId]
    name: Mapped[str]
    version: Mapped[int]
    kind: Mapped[str]
    analysis: Mapped[str]
    body: Mapped[str] = mapped_column(deferred=True)
    """The StoredModel as JSON. It never changes."""
    created_at: Mapped[datetime] = mapped_column(default=now)
    activated_at: Mapped[datetime | None]
    """None unless this version is active."""
