"""`evoka inspect` and `evoka convert`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import Json, with_input_options
from evoka.terminal import REFUSED, complain, print_table, sentence
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from evoka_common.contracts.options import Options
    from evoka_common.contracts.recording import Recording, Refusal
    from evoka_ingest.export.inspection import Inspection

SUFFIXES = (".edf", ".csv")


def register(app: typer.Typer) -> None:
    app.command()(inspect)
    app.command()(convert)


@with_input_options
def inspect(
    paths: Annotated[list[Path], typer.Argument(help="Files, folders or zips.", readable=False)],
    json: Json = False,
    *,
    options: "Options",
) -> None:
    """Show what a file holds, without analysing it."""
    from evoka_common.contracts.recording import Refusal
    from evoka_ingest.export.inspection import inspect_recording

    refused = False
    for found in _read(paths, options):
        if isinstance(found, Refusal):
            complain(sentence(found.error))
            refused = True
        elif json:
            print(inspect_recording(found).model_dump_json(), flush=True)
        else:
            _show(inspect_recording(found))
    if refused:
        raise typer.Exit(REFUSED)


@with_input_options
def convert(
    path: Annotated[Path, typer.Argument(help="A file, folder or zip.", readable=False)],
    out: Annotated[Path, typer.Argument(help="OUT.edf or OUT.csv. Several recordings go to OUT-1, OUT-2…")],
    *,
    options: "Options",
) -> None:
    """Write a recording as EDF or CSV, in microvolts."""
    from evoka_common.contracts.recording import Refusal

    if out.suffix.casefold() not in SUFFIXES:
        raise InputError("bad-option", f"{out}: the name must end in .edf or .csv.")
    if out.exists() and path.exists() and out.samefile(path):
        raise InputError(
            "bad-option", f"{out}: this would overwrite the recording itself; choose another name."
        )
    refused, count = False, 0
    held: Recording | None = None
    for found in _read([path], options):
        if isinstance(found, Refusal):
            complain(sentence(found.error))
            refused = True
            continue
        # Whether the first needs a number shows only when a second comes.
        if held:
            refused |= not _write(held, out.with_stem(f"{out.stem}-{count}"))
        held, count = found, count + 1
    if held:
        refused |= not _write(held, out.with_stem(f"{out.stem}-{count}") if count > 1 else out)
    if refused:
        raise typer.Exit(REFUSED)


def _read(paths: list[Path], options: "Options") -> Iterator["Recording | Refusal"]:
    from evoka.site import models_in_force
    from evoka_ingest import read_paths

    # The site's models hold its EP-1000 layouts.
    return read_paths(paths, options, models_in_force(None), whole=True)


def _write(recording: "Recording", target: Path) -> bool:
    from evoka_ingest.export import write_recording

    name = recording.source.files[0].name
    try:
        lost = write_recording(recording, target)
    except InputError as error:
        complain(f"{name}: {error.message}")
        return False
    for warning in (*recording.warnings, *lost):
        complain(f"{name}: warning: {sentence(warning)}")
    print(target)
    return True


def _show(found: "Inspection") -> None:
    def number(value: float | None) -> str | None:
        return None if value is None else f"{value:.6g}"

    patient = found.patient
    age = None if patient.age_years is None else f"{patient.age_years:.1f} years"
    facts = {
        "Files": ", ".join(file.name for file in found.files),
        "Format": ", ".join(filter(None, [found.format, found.device])),
        "Patient": ", ".join(filter(None, [patient.id, patient.name, patient.sex, age, patient.species])),
        "Recorded": found.recorded_at,
        "Events": len(found.events),
    }
    rows = [[name, value] for name, value in facts.items() if value]
    rows += [["Warning", sentence(warning)] for warning in found.warnings]
    print_table([str(cell) for cell in rows[0]], rows[1:])
    print()
    print_table(
        ["Name", "Kind", "Hz", "Samples", "Min µV", "Max µV", "SD µV"],
        (
            [
                each.name,
                " ".join(filter(None, [each.eye, each.protocol or each.kind, each.electrode])),
                number(each.rate_hz),
                f"{each.samples} × {each.sweeps}" if each.sweeps else each.samples,
                *map(number, (each.min_uv, each.max_uv, each.sd_uv)),
            ]
            for each in found.channels
        ),
    )
    print()
