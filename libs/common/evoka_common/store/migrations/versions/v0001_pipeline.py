"""Sites, keys, uploads, studies, models and jobs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)


def _site_table(name: str, required: dict[str, Any], optional: dict[str, Any], *more: Any) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("site_id", sa.Text, sa.ForeignKey("sites.id", name=f"fk_{name}_site_id"), nullable=False),
        *(sa.Column(column, kind, nullable=False) for column, kind in required.items()),
        *(sa.Column(column, kind) for column, kind in optional.items()),
        *more,
    )


def upgrade() -> None:
    text = sa.Text
    op.create_table(
        "sites",
        sa.Column("id", text, primary_key=True),
        sa.Column("name", text, nullable=False),
        sa.UniqueConstraint("name", name="uq_sites_name"),
    )
    _site_table(
        "api_keys",
        {"role": text, "sha256": text, "created_at": TIME},
        {"name": text, "revoked_at": TIME},
        sa.UniqueConstraint("sha256", name="uq_api_keys_sha256"),
    )
    _site_table(
        "uploads",
        dict.fromkeys(["request_sha256", "status"], text)
        | dict.fromkeys(["files", "options", "errors"], sa.JSON)
        | {"known_studies": sa.Integer, "received_at": TIME},
        {"idempotency_key": text},
        sa.UniqueConstraint("site_id", "idempotency_key", name="uq_uploads_site_id_idempotency_key"),
    )
    _site_table(
        "studies",
        dict.fromkeys(["upload_id", "analysis", "status", "result"], text)
        | {
            "position": sa.Integer,
            "version": sa.Integer,
            "arrays_version": sa.Integer,
            "received_at": TIME,
            "updated_at": TIME,
        }
        | {"study_date": sa.Date, "urgent": sa.Boolean, "model_ids": sa.JSON},
        dict.fromkeys(["identity", "patient_id", "order_id", "verdict"], text) | {"arrays_at": TIME},
        sa.ForeignKeyConstraint(["upload_id"], ["uploads.id"], name="fk_studies_upload_id"),
        sa.UniqueConstraint("site_id", "identity", name="uq_studies_site_id_identity"),
    )
    searched = ("patient_id", "order_id", "analysis", "status", "verdict", "urgent", "study_date")
    for columns in (
        ["arrays_at"],
        ["upload_id", "position"],
        ["site_id", "received_at", "id"],
        *(["site_id", column, "received_at", "id"] for column in searched),
    ):
        op.create_index(f"ix_studies_{'_'.join(columns)}", "studies", columns)
    _site_table(
        "study_versions",
        {"study_id": text, "version": sa.Integer, "result": text, "replaced_at": TIME},
        {},
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="fk_study_versions_study_id", ondelete="CASCADE"
        ),
        sa.UniqueConstraint("study_id", "version", name="uq_study_versions_study_id_version"),
    )
    _site_table(
        "models",
        dict.fromkeys(["name", "kind", "analysis", "body"], text)
        | {"version": sa.Integer, "created_at": TIME},
        {"activated_at": TIME},
        sa.UniqueConstraint("site_id", "name", "version", name="uq_models_site_id_name_version"),
    )
    _site_table(
        "jobs",
        dict.fromkeys(["kind", "stage", "lane", "subject_id"], text)
        | {"attempts": sa.Integer, "created_at": TIME, "due_at": TIME},
        {"published_at": TIME, "parked_at": TIME, "cause": text},
    )
    op.create_index("ix_jobs_subject_id", "jobs", ["subject_id"])
    unsent = sa.text("published_at IS NULL AND parked_at IS NULL")
    op.create_index("ix_jobs_unsent", "jobs", ["due_at"], postgresql_where=unsent, sqlite_where=unsent)
