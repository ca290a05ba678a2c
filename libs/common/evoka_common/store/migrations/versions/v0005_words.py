"""The words that find a study."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    study = sa.ForeignKey("studies.id", name="fk_study_words_study_id", ondelete="CASCADE")
    site = sa.ForeignKey("sites.id", name="fk_study_words_site_id")
    op.create_table(
        "study_words",
        sa.Column("study_id", sa.Text, study, primary_key=True),
        sa.Column("word", sa.Text().with_variant(sa.Text(collation="C"), "postgresql"), primary_key=True),
        sa.Column("site_id", sa.Text, site, nullable=False),
    )
    op.create_index("ix_study_words_site_id_word_study_id", "study_words", ["site_id", "word", "study_id"])
