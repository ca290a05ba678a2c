"""The electroretinogram's signals."""

from evoka_common.contracts.erg import FLASH_PROTOCOLS, Signals, TraceSignals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import InputError
from evoka_dsp.erg.scalogram import compute_scalogram


def process(study: StudyResult, recording: Recording, models: Models) -> Signals:
    if not recording.traces:
        raise InputError("no-traces", "it holds no ERG traces; choose another analysis.")
    return Signals(
        traces=[
            TraceSignals(scalogram=compute_scalogram(trace) if trace.protocol in FLASH_PROTOCOLS else None)
            for trace in recording.traces
        ]
    )
