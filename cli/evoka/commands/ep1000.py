"""`evoka ep1000`."""

import json as json_text
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import Json
from evoka.terminal import REFUSED, complain, print_table
from evoka_common.contracts.names import Unit
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from evoka_common.contracts.recording import Trace
    from evoka_ingest.formats.ep1000.database import Database
    from evoka_ingest.formats.ep1000.folder import Row

ep1000 = typer.Typer(no_args_is_help=True, help="Read a Tomey EP-1000 database.")

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The database's folder, or a zip of it.", readable=False)
]
Encoding = Annotated[str | None, typer.Option(help="The tables' text encoding, such as cp1251.")]
ExamNumber = Annotated[
    int, typer.Option("--exam", help="The exam's number, as `evoka ep1000 exams` lists it.")
]
Export = Annotated[
    Path, typer.Option("--trace", help="A trace of that exam, as the workstation exports it.", readable=False)
]
Rate = Annotated[float | None, typer.Option(help="The export's rate in Hz, if it has no time column.")]
ExportUnit = Annotated[Unit | None, typer.Option(help="The export's unit, if it does not say.")]


def register(app: typer.Typer) -> None:
    app.add_typer(ep1000, name="ep1000")


@ep1000.command()
def dump(
    table: Annotated[Path, typer.Argument(metavar="TABLE.DB", readable=False)], encoding: Encoding = None
) -> None:
    """Print any Paradox table, a JSON line per record."""
    from evoka_ingest.formats.ep1000.paradox.dump import dump_records
    from evoka_ingest.formats.ep1000.paradox.files import find_file, open_table

    errors = []
    with open_table(table, find_file(table.parent, f"{table.stem}.MB"), encoding, str(table)) as opened:
        if encoding is None and (note := opened.encoding_note()):
            complain(f"{table}: {note}")
        for record in dump_records(opened):
            if isinstance(record, InputError):
                errors.append(InputError(record.code, f"{table}: {record.message}"))
            else:
                print(json_text.dumps(record))
    _finish(errors)


@ep1000.command()
def patients(folder: Folder, encoding: Encoding = None, json: Json = False) -> None:
    """List the patients."""
    from evoka_ingest.formats.ep1000.folder import open_database, patient_rows

    errors: list[InputError] = []
    with open_database(folder, encoding) as database:
        _show(database, patient_rows(database, errors), json)
    _finish(errors)


@ep1000.command()
def exams(folder: Folder, encoding: Encoding = None, json: Json = False) -> None:
    """List the exams, of every type."""
    from evoka_ingest.formats.ep1000.folder import exam_rows, open_database

    errors: list[InputError] = []
    with open_database(folder, encoding) as database:
        _show(database, exam_rows(database, errors), json)
    _finish(errors)


@ep1000.command()
def export(
    folder: Folder,
    out: Annotated[Path, typer.Option(help="The folder to write to.")],
    encoding: Encoding = None,
) -> None:
    """Save the patients and exams as CSV, and every blob as a file."""
    from evoka_ingest.formats.ep1000.folder import export_database, open_database

    errors: list[InputError] = []
    with open_database(folder, encoding) as database:
        _show(database, [], json=False)
        print(f"Wrote patients.csv, exams.csv and {export_database(database, out, errors)} blobs to {out}.")
    _finish(errors)


@ep1000.command()
def learn(
    folder: Folder,
    exam: ExamNumber,
    trace: Export,
    save: Annotated[Path, typer.Option(help="The layout file. Its rules for other versions are kept.")],
    rate: Rate = None,
    unit: ExportUnit = None,
    flash_at_ms: Annotated[
        float | None, typer.Option(help="From the first sample to the flash, if the export does not show it.")
    ] = None,
    eyes: Annotated[str | None, typer.Option(help="The eye of each channel, as right,left.")] = None,
) -> None:
    """Work out where the exams keep their traces, from one exam and its export."""
    from evoka_common.contracts.options import parse_options
    from evoka_ingest.formats.ep1000.folder import open_database
    from evoka_ingest.formats.ep1000.layouts import save_rule
    from evoka_ingest.formats.ep1000.teaching import teach, with_stated

    stated = parse_options(flash_at_ms=flash_at_ms, eyes=eyes)
    exported = _read_export(trace, rate, unit)
    with open_database(folder) as database:
        lesson = teach(database, exam, exported)
    rule, found = with_stated(lesson.rule, stated), lesson.agreement
    save_rule(save, rule)
    print(
        f"The export is channel {found.channel} of exam {exam}, to within {found.error_uv:.2g} µV: "
        f"{rule.number} at {rule.rate_hz:g} Hz."
    )
    fitting = lesson.exams - len(lesson.misfits)
    print(
        f"The rule decodes {fitting} of {lesson.exams} ERG exams of version {rule.check_version}: "
        f"{lesson.traces} traces."
    )
    for number, reason in lesson.misfits.items():
        print(f"Exam {number} does not fit: {reason}")
    if rule.offset_uv:
        print(
            f"The export is shifted by {rule.offset_uv:.4g} µV against the stored numbers; so is every trace."
        )
    if rule.leaves_runs:
        print("The exam holds further smooth runs of numbers, which the rule does not read.")
    if lesson.other_versions:
        print(f"Learn from an exam of each other version too: {', '.join(map(str, lesson.other_versions))}.")
    print(f"Saved {save}. Confirm it on another exam's export with `evoka ep1000 check`.")


@ep1000.command()
def check(
    folder: Folder,
    exam: ExamNumber,
    trace: Export,
    layout: Annotated[Path, typer.Option(help="The layout file.", readable=False)],
    rate: Rate = None,
    unit: ExportUnit = None,
) -> None:
    """Confirm a layout on the export of an exam that it was not learned from."""
    from evoka_ingest.formats.ep1000 import teaching
    from evoka_ingest.formats.ep1000.folder import open_database
    from evoka_ingest.formats.ep1000.layouts import load_layout

    with open_database(folder) as database:
        found = teaching.check(database, exam, _read_export(trace, rate, unit), load_layout(layout))
    print(f"Channel {found.channel} of exam {exam} agrees with the export to within {found.error_uv:.2g} µV.")


@ep1000.command()
def store(
    layout: Annotated[Path, typer.Argument(help="The layout file.", readable=False)],
    name: Annotated[str, typer.Option(help="The name to store it under.")] = "ep1000",
) -> None:
    """Store a layout for this site, whose uploads then use it."""
    from evoka.site import save_model
    from evoka_ingest.formats.ep1000.layouts import load_layout

    stored = save_model(load_layout(layout).as_model(name), activate=True)
    print(f"Stored {stored.name}, version {stored.version}.")


def _read_export(path: Path, rate: float | None, unit: Unit | None) -> "Trace":
    from evoka_common.contracts.options import parse_options
    from evoka_ingest.formats.ep1000.teaching import read_export

    trace, notes = read_export(path, parse_options(rate=rate, unit=unit))
    for note in notes:
        complain(f"{path}: {note}")
    return trace


def _show(database: "Database", rows: Sequence["Row"], json: bool) -> None:
    if database.encoding_note:
        complain(database.encoding_note)
    if json:
        for row in rows:
            print(json_text.dumps(row))
    elif rows:
        print_table(
            [name.replace("_", " ").capitalize() for name in rows[0]], [list(row.values()) for row in rows]
        )


def _finish(errors: Sequence[InputError]) -> None:
    for error in errors:
        complain(error.message)
    if errors:
        raise typer.Exit(REFUSED)
