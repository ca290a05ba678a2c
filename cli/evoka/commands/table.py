"""`evoka table`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import with_input_options
from evoka.terminal import REFUSED, complain, with_progress

if TYPE_CHECKING:
    from evoka_common.contracts.options import Options


def register(app: typer.Typer) -> None:
    app.command()(table)


@with_input_options
def table(
    paths: Annotated[list[Path], typer.Argument(help="ERG files, folders or zips.", readable=False)],
    out: Annotated[Path, typer.Option(help="The CSV file to write.")] = Path("erg-table.csv"),
    descriptors: Annotated[bool, typer.Option("--descriptors", help="Add spectra and complexity.")] = False,
    *,
    options: "Options",
) -> None:
    """Measure ERGs into one table for research, with a row per trace."""
    from evoka.erg_table import table_rows, write_rows
    from evoka_common.contracts.base import Notice

    if any(out.resolve() == path.resolve() for path in paths):
        raise typer.BadParameter(f"{out} is one of the recordings; choose another file.", param_hint="--out")
    found = list(with_progress(table_rows(paths, options, descriptors), "traces"))
    refusals = [one for one in found if isinstance(one, Notice)]
    for refusal in refusals:
        complain(refusal.message)
    if rows := [one for one in found if not isinstance(one, Notice)]:
        write_rows(out, rows, descriptors)
        print(f"Wrote {len(rows)} traces to {out}.")
    if refusals:
        raise typer.Exit(REFUSED)
