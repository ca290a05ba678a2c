"""The file that carries a model between installations: JSON, with a checksum."""

import hashlib
import json

from pydantic import JsonValue, TypeAdapter, ValidationError

from evoka_common.contracts.model import FORMAT_VERSION, LAST_VERSION, StoredModel
from evoka_common.contracts.trained import TRAINED
from evoka_common.errors import InputError

LARGEST_BYTES = 64 * 2**20
FOREIGN = "This is not an Evoka model file, or it is cut short; make one with `evoka models export`."


def write_model(model: StoredModel) -> bytes:
    content = model.model_dump(mode="json")
    # People edit ranges and rules; nobody reads a classifier's numbers.
    indent = None if model.kind == TRAINED else 2
    return json.dumps({"sha256": _checksum(content), **content}, indent=indent).encode() + b"\n"


def read_model(file: bytes, name: str | None = None) -> StoredModel:
    """Parse a model file, under `name` if that is set. The classifier service checks its parameters."""
    if len(file) > LARGEST_BYTES:
        raise InputError("bad-model", f"A model file has at most {LARGEST_BYTES // 2**20} MiB. {FOREIGN}")
    try:
        content = TypeAdapter(dict[str, JsonValue]).validate_json(file.removeprefix(b"\xef\xbb\xbf"))
        stated = content.pop("sha256", None)
        actual = _checksum(content)
        written_in = content.get("format_version")
        if isinstance(written_in, int) and written_in > FORMAT_VERSION:
            raise InputError("bad-model", "The model is from a newer release of Evoka; upgrade this one.")
        model = StoredModel.model_validate(content, strict=True)
    except (ValidationError, ValueError):
        raise InputError("bad-model", FOREIGN) from None
    if model.kind == TRAINED and stated != actual:
        raise InputError(
            "bad-model", "The model is damaged: it does not match its checksum. Export it again."
        )
    if stated not in (None, actual):
        message = (
            "The model does not match its checksum. If you edited it on purpose, delete its `sha256` line; "
            "otherwise it is damaged, so export it again."
        )
        raise InputError("bad-model", message)
    if not 1 <= model.version <= LAST_VERSION // 2:
        raise InputError("bad-model", f"The model's version must be from 1 to {LAST_VERSION // 2}.")
    return model if name in (None, model.name) else model.model_copy(update={"name": name, "version": 1})


def _checksum(content: dict[str, JsonValue]) -> str:
    """Of the values, so that it survives any tool that only lays the JSON out anew."""
    return hashlib.sha256(
        json.dumps(_as_floats(content), sort_keys=True, allow_nan=False).encode()
    ).hexdigest()


def _as_floats(value: JsonValue) -> JsonValue:
    # JavaScript and jq write 1.0 as 1, and -0.0 as 0.
    if isinstance(value, dict):
        return {key: _as_floats(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_as_floats(inner) for inner in value]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(str(value)) + 0.0 if is_number else value
