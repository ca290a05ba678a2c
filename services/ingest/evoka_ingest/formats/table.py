"""Any table of numbers, as text or a workbook: a column per ERG trace, single sweep or EEG channel."""

from collections.abc import Iterator

from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.errors import InputError
from evoka_ingest.intake import strays
from evoka_ingest.intake.reading import Reading
from evoka_ingest.spelling.erg_names import names_erg
from evoka_ingest.tables.eeg import as_channels
from evoka_ingest.tables.erg import as_traces, holds_erg, subjects
from evoka_ingest.tables.files import is_table, open_sheets
from evoka_ingest.tables.sheet import Sheet
from evoka_ingest.tables.signals import SignalTable, read_signals


def recognises(reading: Reading) -> bool:
    return is_table(reading)


def read(reading: Reading) -> Iterator[Recording | Refusal]:
    sheets = open_sheets(reading)
    tables, others = [], []
    for sheet in sheets:
        try:
            table = read_signals(reading, sheet)
        except InputError as error:
            if error.code != strays.NOT_A_RECORDING:
                raise
            others.append(error)
        else:
            tables += [table] if table else []
    if not tables:
        raise others[0] if others else _no_numbers(sheets)
    recordings = [found for table in tables for found in _recordings(reading, table, len(tables) > 1)]
    # Sheets named for eyes or protocols are one examination. Others may be different patients'.
    names = [table.body.sheet.name or "" for table in tables]
    if (
        len(tables) > 1
        and all(map(names_erg, names))
        and all(r.traces and r.patient == recordings[0].patient for r in recordings)
    ):
        recordings = [recordings[0].model_copy(update={"traces": [t for r in recordings for t in r.traces]})]
    yield from recordings


def _no_numbers(sheets: list[Sheet]) -> InputError:
    for sheet in sheets:
        for row in sheet.rows():
            is_list = {"file", "label"} <= {cell.casefold() for cell in row.cells}
            message = (
                f"there is no table of numbers from {sheet.place(row.line)} on; see the list of formats."
            )
            return InputError(strays.NOT_A_RECORDING if is_list else strays.UNKNOWN_FORMAT, message)
    return InputError("empty-file", "the file is empty; export it again.")


def _recordings(reading: Reading, table: SignalTable, is_one_of_several: bool) -> Iterator[Recording]:
    titles = table.titles
    common = Recording(
        source=reading.source("table", titles.device), patient=titles.patient, recorded_at=table.started
    )
    if not holds_erg(reading, table):
        channels, gaps = as_channels(reading, table)
        yield common.model_copy(update={"channels": channels, "gaps": gaps})
        return
    for subject, signals in subjects(reading, table).items():
        traces = as_traces(reading, table, signals)
        if is_one_of_several:
            traces = [
                t.model_copy(update={"locator": f"{table.body.sheet.name}!{t.locator}"}) for t in traces
            ]
        patient = titles.patient.model_copy(update={"id": subject or titles.patient.id})
        yield common.model_copy(update={"traces": traces, "patient": patient})
