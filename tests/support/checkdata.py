"""Made-up CheckData layouts, each with exams whose traces are known."""

import math
import struct
import zlib
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from evoka_common.contracts.recording import Trace
from evoka_ingest.formats.ep1000.decoding import decode
from evoka_ingest.formats.ep1000.learning import learn_rule
from evoka_ingest.formats.ep1000.numbers import MisfitError
from tests.support.paradox import write_database

NUMBERS = ("int16", "int32", "float32", "float64", "real48", "real80")
HEADERS = ("fixed", "string", "two-strings", "nul-text", "pointer", "records", "marker", "unmarked")
COUNTS = ("uint16", "uint32", "bytes", "total", "last-index", "each-channel", "none")
PACKINGS = ("plain", "zlib", "zlib-samples")


def encode(value, number):
    if not number.startswith("real"):
        return np.array(value, number).tobytes()
    fraction, exponent = math.frexp(abs(value))
    if number == "real48":
        digits = int((2 * fraction - 1) * 2**39) | (value < 0) << 39 if value else 0
        return bytes([exponent + 128 if value else 0]) + digits.to_bytes(5, "little")
    return struct.pack("<QH", int(fraction * 2**64), (exponent + 16382 if value else 0) | (value < 0) << 15)


def response(rng, samples):
    """A flash or flicker response of any size, down to one that is lost in the noise."""
    ms = np.arange(samples) / 2
    if rng.random() < 0.2:
        wave = 0.3 * np.sin(ms * 0.188 + rng.uniform(0, 6))
    else:
        wave = np.exp(-(((ms - rng.uniform(35, 50)) / 14) ** 2)) - 0.7 * np.exp(-(((ms - 17) / 6) ** 2))
    return wave * rng.choice([0, 20, 60, 150], p=[0.1, 0.2, 0.5, 0.2]) + rng.normal(
        0, rng.uniform(0.1, 1), samples
    )


@dataclass(frozen=True)
class MadeUpLayout:
    number: str = "int16"
    interleaved: bool = False
    packing: str = "plain"
    header: str = "fixed"
    count: str = "uint16"
    uv_per_unit: float = -0.0125
    channels: int | None = 2
    """None: it varies between exams, and the header has it."""
    lead: int = 37
    gap: int = 0
    trailer: int = 11
    filler: str = "random"
    gain_varies: bool = False

    @classmethod
    def draw(cls, seed, **fixed):
        rng = np.random.default_rng(seed)

        def pick(*options):
            return options[rng.integers(len(options))]

        number = fixed.get("number") or pick(*NUMBERS)
        scales = {"int16": (0.01, 0.0305, 0.1, 0.0488), "int32": (0.001, 0.000298, 0.02)}
        parts = {
            "number": number,
            "interleaved": pick(True, False),
            "packing": pick(*PACKINGS),
            "header": pick(*HEADERS),
            "count": pick(*COUNTS),
            "uv_per_unit": pick(*scales.get(number, (1, 1e6, 1e3, 0.37))) * pick(1, -1),
            "channels": pick(1, 2, 2, 2, 3, 4, None),
            "lead": int(rng.integers(0, 300)),
            "gap": pick(0, 0, 4, 7, 16),
            "trailer": pick(0, 3, 20, 101),
            "filler": pick("random", "zeros", "constant"),
            "gain_varies": rng.random() < 0.15,
        } | fixed
        if parts["header"] == "unmarked":  # Only a count right before the samples shows where they start.
            parts |= {"count": "each-channel", "channels": parts["channels"] or 2, "gain_varies": False}
        if parts["count"] == "none" and parts["channels"] is None:  # Not learnable with gaps.
            parts["gap"] = 0
        return cls(**parts)

    def exam(self, rng, samples=None, clear=False):
        """Return a blob, and its traces in µV."""
        samples = samples or int(rng.choice([201, 401, 441, 501]))
        traces = np.array([response(rng, samples) for _ in range(self.channels or rng.integers(2, 5))])
        if clear:
            traces += 30 * np.sin(np.arange(samples) / rng.uniform(20, 30, (len(traces), 1)))
        scale = self.uv_per_unit * (rng.choice([1.173, 2.346, 4.692]) if self.gain_varies else 1)
        stored = np.round(traces / scale) if "int" in self.number else traces / scale
        cells = [[encode(value, self.number) for value in trace] for trace in stored.tolist()]
        own = struct.pack("<I", samples) if self.count == "each-channel" else b""
        if self.interleaved:
            body = own + b"".join(cell for frame in zip(*cells, strict=True) for cell in frame)
        else:
            body = b"".join(self._fill(rng, self.gap) + own + b"".join(trace) for trace in cells)
        fields = struct.pack("<B", len(traces)) + self._fill(rng, 3) + {
            "uint16": struct.pack("<H", samples),
            "uint32": struct.pack("<I", samples),
            "bytes": struct.pack("<I", samples * len(cells[0][0])),
            "total": struct.pack("<I", stored.size),
            "last-index": struct.pack("<H", samples - 1),
        }.get(self.count, b"")  # fmt: skip
        fields += struct.pack("<f", abs(scale)) if self.gain_varies else b""
        head = self._fill(rng, self.lead) + self._varying(rng) + fields + self._fill(rng, 5)
        tail = self._fill(rng, self.trailer)
        if self.packing == "zlib":
            return b"EP\x01" + zlib.compress(head + body + tail), stored * scale
        return head + (zlib.compress(body) if self.packing == "zlib-samples" else body) + tail, stored * scale

    def _fill(self, rng, count):
        if self.filler == "zeros":
            return bytes(count)
        return (rng if self.filler == "random" else np.random.default_rng(count)).bytes(count)

    def _varying(self, rng):
        text, other = (rng.integers(65, 123, rng.integers(1, 60), np.uint8).tobytes() for _ in range(2))
        return {
            "string": bytes([len(text)]) + text,
            "two-strings": struct.pack("<I", len(text))
            + text
            + self._fill(rng, 6)
            + bytes([len(other)])
            + other,
            "nul-text": b"\x01" + text + b"\0",
            "pointer": struct.pack("<H", self.lead + 2 + len(text)) + rng.bytes(len(text)),
            "records": struct.pack("<H", len(text) % 7) + rng.bytes(12 * (len(text) % 7)),
            "marker": rng.bytes(len(text)) + b"DATA",
            "unmarked": rng.bytes(len(text)),
        }.get(self.header, b"")


def exported(trace_uv):
    return Trace(locator="export", protocol="other", rate_hz=2000, samples_uv=np.round(trace_uv, 2))


def learned(layout, seed=0, channel=0):
    """Return the rule learned from ten exams, and those exams with four that it has not seen."""
    rng = np.random.default_rng(seed)
    exams = [layout.exam(rng, clear=number == 0) for number in range(14)]
    blob, traces = exams[0]
    return learn_rule(blob, exported(traces[channel % len(traces)]), [b for b, _ in exams[1:10]], 8192), exams


def decodes_rightly(blob, rule, traces_uv):
    """True or False; None if the exam is refused."""
    try:
        found = [trace.samples_uv for trace in decode(blob, rule)]
    except MisfitError:
        return None
    same_shape = [len(trace) for trace in found] == [len(trace) for trace in traces_uv]
    return same_shape and bool(np.abs(np.array(found) - traces_uv).max() < 0.02)


def write_export(path, trace_uv):
    rows = "".join(f"{index / 2},{value:.2f}\n" for index, value in enumerate(trace_uv))
    path.write_text(f"Time (ms),Signal (uV)\n{rows}")
    return path


def simulated_exams(count, layout=MadeUpLayout()):
    """Return exam records and their traces. A longer list begins with the same exams."""
    rng = np.random.default_rng(5)
    made = [layout.exam(rng, clear=True) for _ in range(count)]
    records = [
        {
            "PatNo": 3 + 4 * (number % 2),
            "CreationDate": datetime(2020, 1, 1, 9) + timedelta(days=number),
            "CheckType": "ERG",
            "CheckVersion": 8192,
            "Programm": "FERG Scot",
            "CheckData": blob,
        }
        for number, (blob, _) in enumerate(made)
    ]
    return records, [traces for _, traces in made]


def write_simulated(folder, exams):
    patients = [
        {"PatNo": 3, "Name": "Симуляция", "FirstName": "Один", "BirthDate": date(2010, 1, 1), "Sex": "w"},
        {"PatNo": 7, "Name": "Симуляция", "FirstName": "Два"},
    ]
    return write_database(folder, patients, exams)
