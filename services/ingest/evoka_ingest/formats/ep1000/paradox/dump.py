"""A table's records as JSON."""

import hashlib
from collections.abc import Iterator
from datetime import date, time

from pydantic import JsonValue

from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.paradox.header import Kind
from evoka_ingest.formats.ep1000.paradox.table import Table
from evoka_ingest.formats.ep1000.paradox.values import Blob, Raw, Value


def dump_records(table: Table) -> Iterator[dict[str, JsonValue] | InputError]:
    """Yield each record, or in its place the error that names it."""
    try:
        for number, record in enumerate(table.records(), 1):
            line: dict[str, JsonValue] = {}
            for name, value in record.items():
                try:
                    line[name] = _as_json(table, value)
                except InputError as error:
                    yield InputError(error.code, f"record {number}, field {name}: {error.message}")
                    break
            else:
                yield line
    except InputError as error:
        yield error


def _as_json(table: Table, value: Value) -> JsonValue:
    if isinstance(value, Blob):
        content = table.read_blob(value)
        summary: dict[str, JsonValue] = {
            "length": len(content),
            "sha256": hashlib.sha256(content).hexdigest(),
        }
        if value.kind is Kind.MEMO:
            summary["text"] = content.decode(table.encoding, "replace")
        return summary
    if isinstance(value, Raw):
        return {f"raw_{value.unit}": value.value}
    return value.isoformat() if isinstance(value, date | time) else value
