"""Each stage between its blobs: read what it takes, call the pure function, store what it gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from evoka_common import __version__
from evoka_common.blobs import open_blobs
from evoka_common.contracts.analyses import contracts_of
from evoka_common.contracts.base import Contract, Notice
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.packing import pack, unpack
from evoka_common.store.studies import StudyBlobs

Changes = Mapping[str, object]
"""The fields of the result that a stage sets. The others may be edited while it runs."""


@dataclass(frozen=True)
class StudyInput:
    """What a worker hands to its child process: text, which is far cheaper to send than objects."""

    result_json: str
    models_json: list[str]
    keys: StudyBlobs
    blob_url: str

    @cached_property
    def study(self) -> StudyResult:
        return StudyResult.model_validate_json(self.result_json)

    @property
    def models(self) -> Models:
        return [_parse_model(text) for text in self.models_json]

    def recording(self) -> Recording:
        return unpack(Recording, open_blobs(self.blob_url).open(self.keys.recording))

    def signals(self) -> Any:
        kind = contracts_of(self.study.analysis).signals
        return unpack(kind, open_blobs(self.blob_url).open(self.keys.signals))

    def features(self) -> Any:
        kind = contracts_of(self.study.analysis).features
        return unpack(kind, open_blobs(self.blob_url).open(self.keys.features))

    def store(self, key: str, value: Contract) -> None:
        with open_blobs(self.blob_url).writer(key) as file:
            pack(value, file)


@lru_cache(maxsize=32)
def _parse_model(text: str) -> StoredModel:
    return StoredModel.model_validate_json(text)


def dsp_step(process: Callable[..., Any], given: StudyInput) -> Changes:
    given.store(given.keys.signals, process(given.study, given.recording(), given.models))
    return {}


def features_step(measure: Callable[..., Any], given: StudyInput) -> Changes:
    recording = given.recording()
    features = measure(given.study, recording, given.signals(), given.models)
    given.store(given.keys.features, features)
    warnings: list[Notice] = [*recording.warnings, *features.warnings]
    return {"measurements": features.measurements, "warnings": warnings, "software_version": __version__}


def classifier_step(assess: Callable[..., Any], given: StudyInput) -> Changes:
    return {"assessment": assess(given.study, given.features(), given.models)}


def reports_step(render: Callable[..., Any], given: StudyInput) -> Changes:
    blobs = open_blobs(given.blob_url)
    report = render(given.study, given.recording(), given.signals(), given.features(), given.models)
    with blobs.writer(given.keys.report) as file:
        file.write(report.pdf)
    for attachment in report.attachments:
        with blobs.writer(given.keys.file(attachment.name)) as file:
            for piece in attachment.content.pieces():
                file.write(piece.tobytes())
    url = f"/v1/studies/{given.study.id}"
    return {
        "status": "done",
        "report": f"{url}/report.pdf",
        "attachments": [f"{url}/attachments/{attachment.name}" for attachment in report.attachments],
    }
