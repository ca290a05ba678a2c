"""Users and their sessions."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "users",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("site_id", sa.Text, sa.ForeignKey("sites.id", name="fk_users_site_id"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("username", "name", "role", "password_hash")),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("disabled_at", TIME),
        sa.UniqueConstraint("username", "site_id", name="uq_users_username_site_id"),
    )
    op.create_table(
        "user_sessions",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column(
            "site_id", sa.Text, sa.ForeignKey("sites.id", name="fk_user_sessions_site_id"), nullable=False
        ),
        sa.Column(
            "user_id", sa.Text, sa.ForeignKey("users.id", name="fk_user_sessions_user_id"), nullable=False
        ),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("expires_at", TIME, nullable=False),
    )
    op.create_index("ix_user_sessions_user_id", "user_sessions", ["user_id"])
