"""The words that find a study."""

from sqlalchemy import ForeignKey, Index, Text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from evoka_common.store.tables.base import Base, SiteId
from evoka_common.store.tables.studies import StudyRow


class WordRow(Base):
    __tablename__ = "study_words"
    __table_args__ = (Index(None, "site_id", "word", "study_id"),)

    study_id: Mapped[str] = mapped_column(ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True)
    word: Mapped[str] = mapped_column(
        Text().with_variant(Text(collation="C"), "postgresql"), primary_key=True
    )
    """In the order of code points, so that all words with one beginning are one range."""
    site_id: Mapped[SiteId]
    study: Mapped[StudyRow] = relationship(lazy="raise")
    """Only there to have a new study inserted before its words."""
