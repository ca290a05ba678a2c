"""The changes feed, webhooks and deliveries, the audit log, rate limits and erasures."""

import sqlalchemy as sa
from alembic import op

from evoka_common.store.migrations.versions.v0001_pipeline import TIME, _site_table

revision = "0003"
down_revision = "0002"


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def upgrade() -> None:
    text = sa.Text
    op.add_column("studies", sa.Column("patient_key", text))
    op.add_column("studies", sa.Column("search_text", text, nullable=False, server_default=""))
    op.add_column("studies", sa.Column("signed", sa.Boolean, nullable=False, server_default=sa.false()))
    _index("studies", "site_id", "patient_key", "received_at", "id")
    _index("studies", "site_id", "signed", "urgent", "received_at", "id")

    op.create_table(
        "changes",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", text, nullable=False),
        sa.Column("site_id", text, sa.ForeignKey("sites.id", name="fk_changes_site_id"), nullable=False),
        sa.Column("position", sa.BigInteger),
        sa.Column("body", text, nullable=False),
        sa.UniqueConstraint("site_id", "position", name="uq_changes_site_id_position"),
    )
    _site_table("webhooks", {"url": text, "secret": text, "created_at": TIME}, {})
    _index("webhooks", "site_id")
    _site_table(
        "deliveries",
        {"kind": text, "target": text, "status": text, "created_at": TIME},
        {"study_id": text, "version": sa.Integer, "body": text, "error": text, "delivered_at": TIME},
    )
    for searched in ([], ["study_id"], ["status"]):
        _index("deliveries", "site_id", *searched, "created_at", "id")

    _site_table(
        "audit_log",
        {"at": TIME, "actor_id": text, "actor_name": text, "action": text},
        dict.fromkeys(["study_id", "patient_id", "subject", "note"], text),
    )
    for searched in ([], ["actor_id"], ["study_id"], ["patient_id"]):
        _index("audit_log", "site_id", *searched, "at", "id")
    op.create_table(
        "rate_limits",
        sa.Column("id", text, primary_key=True),
        sa.Column("site_id", text, sa.ForeignKey("sites.id", name="fk_rate_limits_site_id")),
        sa.Column("used", sa.Integer, nullable=False),
        sa.Column("ends_at", TIME, nullable=False),
    )
    _index("rate_limits", "ends_at")
    _site_table(
        "erasures", {"prefixes": sa.JSON, "study_ids": sa.JSON, "created_at": TIME}, {"finished_at": TIME}
    )
