"""The OculusGraphy workbook: EP-1000 traces, a sheet per protocol and a column per trace."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from evoka_common.ages import OLDEST_YEARS
from evoka_common.contracts.base import Notice
from evoka_common.contracts.names import ErgProtocol
from evoka_common.contracts.recording import DeviceMarker, Patient, Recording, Refusal, Trace
from evoka_common.errors import InputError
from evoka_ingest.intake.reading import Reading
from evoka_ingest.spelling.text import printable
from evoka_ingest.tables.files import is_workbook, open_sheets
from evoka_ingest.tables.grid import Grid
from evoka_ingest.tables.numbers import parse_number
from evoka_ingest.tables.sheet import Row, Sheet, letters
from evoka_wording import notice

DEVICE = "Tomey EP-1000"
FLASH_CD_S_M2 = 2.0
PROTOCOL_WORDS: tuple[ErgProtocol, ...] = ("oscillatory", "flicker", "maximum", "scotopic", "photopic")
LISTED = {"a": "a-wave ", "b": "b-wave ", "flicker": ""}
TYPE, TIME = "type", "time, ms"
HEADER_ROWS = 40


def recognises(reading: Reading) -> bool:
    return is_workbook(reading) and any(map(_header, open_sheets(reading)))


def read(reading: Reading) -> Iterator[Recording | Refusal]:
    visits: dict[object, list[tuple[Patient, Trace | InputError]]] = defaultdict(list)
    for sheet in open_sheets(reading):
        if header := _header(sheet):
            for locator, patient, trace in _read_sheet(Grid(sheet), header):
                # One number with two ages is two visits or two people; with no number, a trace stands alone.
                visits[(patient.id, patient.age_years) if patient.id else locator].append((patient, trace))
        elif next(sheet.rows(), None):
            reading.warn(notice("tables.sheet-ignored", sheet=printable(sheet.name or "")))
    if not visits:
        raise InputError("no-signal", "no sheet has a trace from column B on; export it again.")
    source = reading.source("oculusgraphy", DEVICE)
    for visit in visits.values():
        patient = visit[0][0]
        errors = [trace for _, trace in visit if isinstance(trace, InputError)]
        if errors:
            error = errors[0]
            reason = Notice(code=error.code, message=f"{reading.file.name}: {error.message}")
            yield Refusal(error=reason, source=source, analysis="erg", patient=patient)
        else:
            yield Recording(
                source=source, patient=patient, traces=[t for _, t in visit if isinstance(t, Trace)]
            )


def _header(sheet: Sheet) -> dict[str, Row]:
    """Return the rows down to `Time, ms` by their label in column A, or nothing for another kind of sheet."""
    labelled: dict[str, Row] = {}
    for row in islice(sheet.rows(), HEADER_ROWS):
        labelled.setdefault(row.cell(0).casefold(), row)
        if TIME in labelled:
            return labelled if TYPE in labelled else {}
    return {}


def _read_sheet(grid: Grid, header: dict[str, Row]) -> Iterator[tuple[str, Patient, Trace | InputError]]:
    for column in range(1, max(len(header[TYPE].cells), len(header[TIME].cells))):
        cells = {label: row.cell(column) for label, row in header.items()}
        if not cells[TYPE] and not cells[TIME]:
            continue
        locator = f"{grid.sheet.name}!{letters(column)}"
        age = parse_number(cells.get("age", ""))
        age = age if age is not None and 0 <= age <= OLDEST_YEARS else None
        patient = Patient(id=cells.get("#") or None, age_years=age)
        try:
            yield locator, patient, _trace(grid, locator, cells, header[TIME].line + 1, column)
        except InputError as error:
            yield locator, patient, error


def _trace(grid: Grid, locator: str, header: dict[str, str], first_line: int, column: int) -> Trace:
    wave = grid.waveform(0, column, first_line)
    description = header[TYPE]
    protocol: ErgProtocol = next((w for w in PROTOCOL_WORDS if w in description.casefold()), "other")
    markers = [
        DeviceMarker(
            name=name,
            amplitude_uv=parse_number(header.get(f"{prefix}amplitude, µv".casefold(), "")),
            time_ms=parse_number(header.get(f"{prefix}latency, ms", "")),
        )
        for name, prefix in LISTED.items()
    ]
    return Trace(
        locator=locator,
        protocol=protocol,
        rate_hz=wave.rate_hz,
        samples_uv=wave.values,
        description=description,
        flash_cd_s_m2=FLASH_CD_S_M2 if "2.0" in description else None,
        adaptation="light" if protocol in ("photopic", "flicker") else "dark",
        device_markers=[m for m in markers if m.amplitude_uv is not None or m.time_ms is not None],
    )
