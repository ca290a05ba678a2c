"""The OculusGraphy workbook: EP-1000 traces, a sheet per protocol and a column per trace."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from evoka_common.contracts.base import Notice
from evoka_common.contracts.names import ErgProtocol
from evoka_common.contracts.recording import DeviceMarker, Patient, Recording, Refusal, Trace
from evoka_common.errors import InputError
from evoka_ingest.reading import Reading

DEVICE = "Tomey EP-1000"
FLASH_CD_S_M2 = 2.0
PROTOCOL_WORDS: tuple[ErgProtocol, ...] = ("oscillatory", "flicker", "maximum", "scotopic", "photopic")
LISTED = {"a": "a-wave ", "b": "b-wave ", "flicker": ""}
Row = Sequence[object]


def recognises(reading: Reading) -> bool:
    return reading.head.startswith(b"PK\x03\x04")


def read(reading: Reading) -> Iterator[Recording | Refusal]:
    visits: dict[object, list[tuple[Patient, Trace | InputError]]] = defaultdict(list)
    try:
        with reading.file.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for sheet in book.sheet_names:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for locator, patient, trace in _read_sheet(sheet, rows):
                # One number with two ages is two visits or two people; with no number, a trace stands alone.
                visits[(patient.id, patient.age_years) if patient.id else locator].append((patient, trace))
    except CalamineError as error:
        raise InputError("damaged-file", f"the workbook is damaged ({error}); copy it again.") from None
    source = reading.source("oculusgraphy", DEVICE)
    for visit in visits.values():
        patient = visit[0][0]
        errors = [trace for _, trace in visit if isinstance(trace, InputError)]
        if errors:
            notice = Notice(code=errors[0].code, message=f"{reading.file.name}: {errors[0].message}")
            yield Refusal(error=notice, source=source, analysis="erg", patient=patient)
        else:
            yield Recording(
                source=source, patient=patient, traces=[t for _, t in visit if isinstance(t, Trace)]
            )


def _read_sheet(sheet: str, rows: Sequence[Row]) -> Iterator[tuple[str, Patient, Trace | InputError]]:
    labelled: dict[str, int] = {}
    for number, row in enumerate(rows):
        labelled.setdefault(str(row[0]).strip().casefold(), number)
    if not {"type", "time, ms"} <= labelled.keys():
        raise InputError("unknown-format", f"sheet {sheet!r} has no `Type` and `Time, ms` rows in column A.")
    first = labelled["time, ms"] + 1
    for column in range(1, len(rows[0])):
        header = {label: rows[number][column] for label, number in labelled.items() if number < first}
        if header["type"] == "" and header["time, ms"] == "":
            continue
        locator = f"{sheet}!{_letters(column)}"
        number_cell = header.get("#", "")
        patient_id = f"{number_cell:.0f}" if isinstance(number_cell, float) else str(number_cell).strip()
        patient = Patient(id=patient_id or None, age_years=_number(header.get("age")))
        try:
            yield locator, patient, _trace(locator, header, rows, first, column)
        except InputError as error:
            yield locator, patient, error


def _trace(locator: str, header: dict[str, object], rows: Sequence[Row], first: int, column: int) -> Trace:
    cells = [row[column] for row in rows[first:]]
    while cells and cells[-1] == "":
        cells.pop()
    for offset, cell in enumerate(cells):
        if _number(cell) is None or _number(rows[first + offset][0]) is None:
            place = f"{locator}{first + offset + 1}"
            raise InputError("not-a-number", f"{place} or its time is not a number ({cell!r}); correct it.")
    if len(cells) < 2:
        raise InputError("trace-too-short", f"{locator} holds no trace; remove the column or fill it.")
    times = np.array([row[0] for row in rows[first : first + len(cells)]], float)
    description = str(header["type"]).strip()
    protocol: ErgProtocol = next((w for w in PROTOCOL_WORDS if w in description.casefold()), "other")
    markers = [
        DeviceMarker(
            name=name,
            amplitude_uv=_number(header.get(f"{prefix}amplitude, µv".casefold())),
            time_ms=_number(header.get(f"{prefix}latency, ms")),
        )
        for name, prefix in LISTED.items()
    ]
    return Trace(
        locator=locator,
        protocol=protocol,
        rate_hz=1000 * (len(times) - 1) / (times[-1] - times[0]),
        samples_uv=np.array(cells, float),
        description=description,
        flash_cd_s_m2=FLASH_CD_S_M2 if "2.0" in description else None,
        adaptation="light" if protocol in ("photopic", "flicker") else "dark",
        device_markers=[m for m in markers if m.amplitude_uv is not None or m.time_ms is not None],
    )


def _number(cell: object) -> float | None:
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
