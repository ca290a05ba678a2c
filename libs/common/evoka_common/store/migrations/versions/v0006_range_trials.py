"""What a site's new ranges made of its healthy studies."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    model = sa.ForeignKey("models.id", name="fk_range_trials_model_id")
    study = sa.ForeignKey("studies.id", name="fk_range_trials_study_id", ondelete="CASCADE")
    site = sa.ForeignKey("sites.id", name="fk_range_trials_site_id")
    op.create_table(
        "range_trials",
        sa.Column("model_id", sa.Text, model, primary_key=True),
        sa.Column("study_id", sa.Text, study, primary_key=True),
        sa.Column("site_id", sa.Text, site, nullable=False),
        sa.Column("trial", sa.Text, nullable=False),
    )
    op.create_index("ix_range_trials_study_id", "range_trials", ["study_id"])
