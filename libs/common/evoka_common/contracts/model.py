"""A stored model: reference ranges, a rule set, a filter or a trained classifier. Data, never code."""

from collections.abc import Sequence

from pydantic import JsonValue

from evoka_common.contracts.base import Contract
from evoka_common.contracts.names import Analysis


class ModelRef(Contract):
    name: str
    version: int
    kind: str


class StoredModel(Contract):
    format_version: int = 1
    name: str
    version: int = 1
    kind: str
    analysis: Analysis
    parameters: dict[str, JsonValue]
    """Checked against the contract of its kind by whoever applies it."""
    card: dict[str, JsonValue] = {}

    @property
    def ref(self) -> ModelRef:
        return ModelRef(name=self.name, version=self.version, kind=self.kind)


Models = Sequence[StoredModel]
"""The models in force for a study: the one it asked for, the site's active ones, then the built-in."""
