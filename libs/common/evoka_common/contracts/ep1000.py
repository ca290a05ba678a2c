"""An EP-1000 layout: where the traces lie in an exam's CheckData, as learned at a site."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from evoka_common.contracts.base import Contract
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.names import Eye

LAYOUT_KIND = "ep1000-layout"
MAX_TRACES = 64
MAX_OFFSET = 1 << 26

NumberType = Literal[
    "int16", "uint16", "int32", "uint32", "float32", "float64", "real48", "real80", "uint8",
    "int16be", "uint16be", "int32be", "uint32be", "float32be", "float64be",
]  # fmt: skip
CountType = Literal["uint8", "uint16", "uint32", "uint16be", "uint32be"]
Offset = Annotated[int, Field(ge=-MAX_OFFSET, le=MAX_OFFSET)]
Factor = Annotated[int, Field(ge=1, le=65536)]
Size = Annotated[float, Field(gt=0, le=1e30)]


class _Part(Contract):
    model_config = ConfigDict(extra="forbid")


class Step(_Part):
    """Move on by `skip` bytes, then do at most one of the rest."""

    skip: Offset = 0
    counted: CountType | None = None
    """Read a length, and pass it and that many units."""
    unit: Factor = 1
    past: Annotated[str, Field(pattern=r"^([0-9a-f]{2}){1,16}$")] | None = None
    """Pass the next occurrence of these bytes, in hexadecimal."""
    from_end: Factor | None = None
    """Count `skip` from the blob's end, less this many bytes per sample."""
    search: bool = False
    """Go to the first place where the sample count is followed by that many smooth samples."""


class Place(_Part):
    """A number in the blob."""

    origin: Annotated[int, Field(ge=0, le=8)] | Literal["trace", "end"] = 0
    """How many steps of the path lie before it; or the trace's first sample; or the blob's end."""
    offset: Offset = 0
    type: NumberType | Literal["bytes-left"]


class Count(_Part):
    """Samples = (number × times + plus) / per, shared among the channels if `total`."""

    at: Place
    times: Factor = 1
    plus: Offset = 0
    per: Factor = 1
    total: bool = False


class Block(_Part):
    """The way to a trace's first sample, and its length."""

    path: list[Step] = Field(max_length=8)
    samples: Count | Annotated[int, Field(ge=2, le=MAX_OFFSET)] | None = None
    """None: as many as the first trace has."""
    from_start: bool = False
    """The path begins where the trace before starts, not where it ends: each has room of a fixed size."""


class Gain(_Part):
    """A scale that each exam carries. It multiplies the rule's."""

    at: Place
    per_channel: Offset = 0
    """Bytes from one channel's gain to the next."""
    divides: bool = False


class Constant(_Part):
    """A number that looks like the rate or the scale. An exam with another value there does not fit."""

    at: Place
    value: float


class Rule(_Part):
    check_type: Annotated[str, Field(max_length=40)] = "ERG"
    check_version: int | None
    zlib: bool = False
    """Inflate every zlib stream in place before anything else."""
    number: NumberType
    frame_bytes: Factor
    """From one sample of a trace to the next."""
    lanes: list[Annotated[int, Field(ge=0, le=65536)]] = Field(
        default=[0], min_length=1, max_length=MAX_TRACES
    )
    """Where each interleaved channel lies in a frame."""
    first: Block
    next: Block | None = None
    """From the end of a trace to the one after it."""
    channels: Place | None = None
    usual_traces: int = Field(default=1, ge=1, le=MAX_TRACES)
    fewest_traces: int = Field(default=1, ge=1, le=MAX_TRACES)
    uv_per_unit: float = Field(ge=-1e30, le=1e30)
    offset_uv: float = Field(default=0, ge=-1e30, le=1e30)
    gain: Gain | None = None
    constants: list[Constant] = Field(default=[], max_length=8)
    rate_hz: float = Field(ge=1, le=1e6)
    flash_at_ms: float | None = Field(default=None, ge=0, le=1e6)
    """From the first sample, where the export's time column showed it or the site stated it."""
    eyes: list[Eye] = Field(default=[], max_length=MAX_TRACES)
    """Each channel's eye, as the site stated it. It holds only for an exam with just so many channels."""
    typical_step: Size
    largest_step: Size
    """Between the taught trace's samples, in stored units. They tell a trace from other bytes."""
    leaves_runs: bool = False
    """The exams hold smooth runs of numbers besides the traces, so finding one is no misfit."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.first.samples is None:
            raise ValueError("first.samples is needed")
        if self.uv_per_unit == 0:
            raise ValueError("uv_per_unit must not be 0")
        return self


class Layout(_Part):
    format_version: Literal[1] = 1
    rules: list[Rule] = Field(min_length=1, max_length=64)

    def as_model(self, name: str) -> StoredModel:
        parameters = self.model_dump(mode="json", exclude_defaults=True)
        return StoredModel(
            name=name, kind=LAYOUT_KIND, analysis="erg", parameters={"format_version": 1, **parameters}
        )


MODEL_KINDS = {LAYOUT_KIND: Layout}
