"""Erases a patient. The rows go in one transaction, which also records the blobs that must follow."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, Text, cast, delete, or_, select, update
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.blobs import BlobStore, study_prefix, upload_prefix
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import ConflictError, NotFoundError
from evoka_common.store import deliveries, jobs
from evoka_common.store.changes import announce, announce_failed_upload
from evoka_common.store.studies import StudyBlobs, lock_for_rerun, patient_key, result_of
from evoka_common.store.tables.audit import AuditRow, ErasureRow
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.changes import DeliveryRow
from evoka_common.store.tables.jobs import JobRow
from evoka_common.store.tables.studies import StudyRow, UploadRow, VersionRow

PURGE = "purge"
MOVED_OUT = "move-out"
"""The audit log's action, under the patient whom a study left."""


@dataclass(frozen=True)
class Whom:
    """A patient, or one study that names none."""

    site_id: str
    patient_id: str | None = None
    issuer: str | None = None
    """None if not given; empty for an id that has no issuer."""
    study_id: str | None = None

    def is_named(self, patient_id: object, issuer: object) -> bool:
        same_id = self.patient_id is not None and patient_id == self.patient_id
        return same_id and self.issuer in (None, issuer or "")

    def sent(self, upload: UploadRow) -> bool:
        return self.is_named(upload.options.get("patient_id"), upload.options.get("patient_id_issuer"))


async def erase(session: AsyncSession, whom: Whom, longest_job_s: float) -> ErasureRow:
    studies, busy = await _lock_studies(session, whom)
    moved = await _moved_away(session, whom, studies)
    uploads = await _uploads_holding(session, whom, [*studies, *moved])
    if not studies and not moved and not uploads:
        raise NotFoundError("no-such-patient", "Nothing is stored under this patient id.")
    prefixes = [study_prefix(whom.site_id, row.id) for row in studies]
    for row in moved:
        prefixes += await _drop_versions(session, whom, row)
        await _unname(session, row.site_id, whom.patient_id, AuditRow.study_id == row.id)
    for upload in uploads:
        await _empty_upload(session, whom, upload)
        prefixes.append(upload_prefix(whom.site_id, upload.id))
    for row in studies:
        await announce(session, "study.erased", row)
        await session.delete(row)
    study_ids = [row.id for row in studies]
    record = ErasureRow(id=new_id(), site_id=whom.site_id, prefixes=prefixes, study_ids=study_ids)
    session.add(record)
    await forget_studies(session, record)
    jobs.enqueue(session, whom.site_id, "reports", record.id, deliveries.LANE, PURGE)
    if busy:
        # A worker removes what it wrote for an erased study, unless it is killed first.
        job = {"kind": PURGE, "stage": "reports", "lane": deliveries.LANE, "subject_id": record.id}
        session.add(
            JobRow(id=new_id(), site_id=whom.site_id, due_at=now() + timedelta(seconds=longest_job_s), **job)
        )
    return record


async def forget_studies(session: AsyncSession, record: ErasureRow) -> None:
    """Clear what other tables say of the erased studies. The job repeats it, for requests under way."""
    entries = update(AuditRow).where(
        AuditRow.site_id == record.site_id, AuditRow.study_id.in_(record.study_ids)
    )
    await session.execute(entries.values(patient_id=None, note=None))
    mails = delete(DeliveryRow).where(
        DeliveryRow.site_id == record.site_id, DeliveryRow.kind == deliveries.MAIL
    )
    await session.execute(mails.where(DeliveryRow.study_id.in_(record.study_ids)))


def delete_blobs(blobs: BlobStore, prefixes: list[str]) -> None:
    for prefix in prefixes:
        blobs.delete(prefix)


async def _unname(
    session: AsyncSession, site_id: str, patient_id: object, which: ColumnElement[bool]
) -> None:
    if patient_id is not None:
        entries = update(AuditRow).where(
            AuditRow.site_id == site_id, AuditRow.patient_id == patient_id, which
        )
        await session.execute(entries.values(patient_id=None, note=None))


async def _lock_studies(session: AsyncSession, whom: Whom) -> tuple[list[StudyRow], bool]:
    """Return the patient's studies, locked and with no jobs left, and whether any had one."""
    ids = [whom.study_id] if whom.study_id else []
    if whom.patient_id is not None:
        query = select(StudyRow.id, StudyRow.patient_key).where(StudyRow.site_id == whom.site_id)
        if whom.issuer is None:
            query = query.where(StudyRow.patient_id == whom.patient_id)
        else:
            key = patient_key(whom.site_id, whom.issuer or None, whom.patient_id)
            query = query.where(StudyRow.patient_key == key)
        found = (await session.execute(query)).all()
        if len({study.patient_key for study in found}) > 1:
            message = (
                'Several issuers use this patient id; give `patient_id_issuer`, or "" for the id without one.'
            )
            raise ConflictError("ambiguous-patient", message)
        ids = sorted(study.id for study in found)
    locked = [await lock_for_rerun(session, whom.site_id, study_id) for study_id in ids]
    if whom.patient_id is not None and any(row.patient_id != whom.patient_id for row in locked):
        raise ConflictError("study-moved", "One of the patient's studies was moved just now; look again.")
    return locked, any(row.status in ("queued", "running") for row in locked)


async def _moved_away(session: AsyncSession, whom: Whom, own: list[StudyRow]) -> list[StudyRow]:
    """Return other patients' studies that were once filed under this one."""
    if whom.patient_id is None:
        return []
    moves = await session.execute(
        select(AuditRow.study_id, AuditRow.subject).where(
            AuditRow.site_id == whom.site_id,
            AuditRow.patient_id == whom.patient_id,
            AuditRow.action == MOVED_OUT,
        )
    )
    ids = {study_id for study_id, issuer in moves if whom.is_named(whom.patient_id, issuer)}
    return list(await session.scalars(select(StudyRow).where(StudyRow.id.in_(ids - {row.id for row in own}))))


async def _drop_versions(session: AsyncSession, whom: Whom, row: StudyRow) -> list[str]:
    """Remove the versions that name the patient from a study that is now another's; return their blobs."""
    kept = list(await session.scalars(select(VersionRow).where(VersionRow.study_id == row.id)))
    # A version that the move cut short may have left a report.
    unfinished = set(range(1, row.version)) - {old.version for old in kept}
    keys = [StudyBlobs(row.site_id, row.id, version).report for version in unfinished]
    for old in kept:
        result = StudyResult.model_validate_json(old.result)
        if whom.is_named(result.patient.id, result.patient.id_issuer):
            blobs = StudyBlobs(row.site_id, row.id, old.version)
            keys += [blobs.report, *(blobs.file(url.rpartition("/")[2]) for url in result.attachments)]
            await session.delete(old)
    return keys


async def _uploads_holding(session: AsyncSession, whom: Whom, studies: list[StudyRow]) -> list[UploadRow]:
    holds: list[ColumnElement[bool]] = [UploadRow.id.in_({row.upload_id for row in studies})]
    if known_since := [row.received_at for row in studies if row.identity]:
        # A device's database, sent again, makes no study of an examination that is known, but holds it.
        holds.append((UploadRow.known_studies > 0) & (UploadRow.received_at >= min(known_since)))
    of_site = select(UploadRow).where(UploadRow.site_id == whom.site_id, UploadRow.request_sha256 != "")
    found = {row.id: row for row in await session.scalars(of_site.where(or_(*holds)))}
    # Uploads that have no studies to show whom they hold: by the id sent with them, or by the same file.
    hashes = {file.sha256 for row in studies for file in result_of(row).source.files}
    hashes |= {str(file["sha256"]) for row in found.values() if len(row.files) == 1 for file in row.files}
    unread = (UploadRow.status != "done") | (cast(UploadRow.errors, Text) != "[]")
    for row in await session.scalars(of_site.where(unread)):
        if whom.sent(row) or any(file["sha256"] in hashes for file in row.files):
            found[row.id] = row
    return sorted(found.values(), key=lambda row: row.id)


async def _empty_upload(session: AsyncSession, whom: Whom, upload: UploadRow) -> None:
    """Keep the row, for other patients' studies, without any name, option or message."""
    dropped = await session.scalars(delete(JobRow).where(JobRow.subject_id == upload.id).returning(JobRow))
    begun = any(job.attempts and not job.parked_at for job in dropped)
    status = upload.status
    await session.refresh(upload, with_for_update={"key_share": True})
    # A waiting upload that was not sent for this patient may hold others, whose studies must not be lost.
    if begun or upload.status != status or (status == "queued" and not whom.sent(upload)):
        message = f"Upload {upload.id} holds the patient and is being read; erase again once it has ended."
        raise ConflictError("upload-in-progress", message)
    await _unname(session, upload.site_id, upload.options.get("patient_id"), AuditRow.subject == upload.id)
    upload.files, upload.options, upload.idempotency_key, upload.request_sha256 = [], {}, None, ""
    upload.errors = []
    if upload.status in ("queued", "parked"):
        await announce_failed_upload(session, upload)
    if upload.status != "done":
        upload.status = "failed"
        upload.errors = [{"code": "erased", "message": "The upload held a patient who has been erased."}]
