"""A stored model: reference ranges, a rule set, a filter or a trained classifier. Data, never code."""

import re
from collections.abc import Sequence

from pydantic import JsonValue

from evoka_common.contracts.base import Contract
from evoka_common.contracts.names import Analysis
from evoka_common.errors import InputError

FORMAT_VERSION = 1
LAST_VERSION = 999_999
NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"


class ModelRef(Contract):
    name: str
    version: int
    kind: str


class StoredModel(Contract):
    format_version: int = FORMAT_VERSION
    name: str
    version: int = 1
    kind: str
    analysis: Analysis
    parameters: dict[str, JsonValue]
    """Follows the contract that the analysis's `model_kinds` gives for `kind`."""
    card: dict[str, JsonValue] = {}

    @property
    def ref(self) -> ModelRef:
        return ModelRef(name=self.name, version=self.version, kind=self.kind)

    @property
    def full_name(self) -> str:
        return f"{self.name}:{self.version}"

    @property
    def full_card(self) -> dict[str, JsonValue]:
        """The card, with the fields that every card has."""
        own: dict[str, JsonValue] = {**self.ref.model_dump(), "analysis": self.analysis}
        return {**own, "validated": False, "warnings": [], "evaluation": None, **self.card, **own}


Models = Sequence[StoredModel]
"""The models in force for a study: the one it asked for, the site's active ones, then the built-in."""


def check_name(name: str, builtin: Models = ()) -> None:
    """Refuse a name that a site's model cannot have."""
    if not re.fullmatch(NAME_PATTERN, name):
        message = (
            f"A model cannot be named {name[:80]!r}; use up to 64 Latin letters, digits, dots, hyphens "
            "and underscores, starting with a letter or digit."
        )
        raise InputError("bad-model-name", message)
    if any(model.name == name for model in builtin):
        raise InputError("bad-model-name", f"{name} is a built-in model; give yours another name.")
