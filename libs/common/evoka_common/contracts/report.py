"""What the reports service gives."""

from evoka_common.contracts.base import Contract
from evoka_common.contracts.recording import Attachment


class Report(Contract):
    pdf: bytes
    attachments: list[Attachment] = []
