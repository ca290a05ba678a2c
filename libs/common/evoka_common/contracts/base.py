"""The base of every contract, and the field types that hold arrays."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, JsonValue, PlainSerializer, PlainValidator
from pydantic_core.core_schema import SerializationInfo, ValidationInfo

from evoka_common.series import Series


class Contract(BaseModel):
    """Immutable. A field added after a release needs a default, so that stored values still open."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Notice(Contract):
    """A warning, finding or error: a stable code for programs and a sentence for people."""

    code: str
    message: str
    """In English."""
    entry: str | None = None
    """Its sentence's key in the catalogue. An error has none, nor has anything that release 0.1.0 stored."""
    values: dict[str, JsonValue] = {}
    """What the sentence is made from."""
    cure: list[str] = []
    """The input options that the sentence names."""


def _set_aside(value: NDArray[Any] | Series, info: SerializationInfo) -> dict[str, int]:
    if not isinstance(info.context, list):
        raise TypeError("arrays are stored with evoka_common.packing, not as JSON")
    info.context.append(value)
    return {"array": len(info.context) - 1}


def _array(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, dict) and info.context:
        return info.context(value["array"], False)
    return np.asarray(value)


def _series(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, dict) and info.context:
        return info.context(value["array"], True)
    return value if isinstance(value, Series) else Series.of(np.asarray(value))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float | np.floating) and not math.isfinite(value) else value


Array = Annotated[NDArray[Any], PlainValidator(_array), PlainSerializer(_set_aside, when_used="json")]
"""An array held in memory. Read-only once it has been stored."""

LongArray = Annotated[Series, PlainValidator(_series), PlainSerializer(_set_aside, when_used="json")]
"""An array whose size grows with the recording, read a slice at a time."""

Measured = Annotated[float | None, BeforeValidator(_finite)]
"""A number, or None for what could not be measured; NaN and infinity become None."""
