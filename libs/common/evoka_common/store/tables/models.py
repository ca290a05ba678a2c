"""A site's stored models, and the trainings that make them."""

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
    replaced_version: Mapped[int | None]
    """The version that was active when this one was activated."""


class TrainingRow(Base):
    __tablename__ = "trainings"

    id: Mapped[Id]
    site_id: Mapped[SiteId]
    request: Mapped[str]
    """The TrainingRequest as JSON."""
    status: Mapped[str]
    model: Mapped[str | None]
    error: Mapped[str | None]
    """A Notice as JSON."""
    created_at: Mapped[datetime] = mapped_column(default=now)
