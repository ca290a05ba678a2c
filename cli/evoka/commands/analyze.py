"""`evoka analyze` and `evoka demo`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import Json, with_input_options
from evoka.terminal import REFUSED, complain, print_table, sentence, with_progress

if TYPE_CHECKING:
    from evoka_common.contracts.base import Notice
    from evoka_common.contracts.options import Options
    from evoka_common.contracts.result import StudyResult

Out = Annotated[Path, typer.Option(help="The folder for the reports.")]


def register(app: typer.Typer) -> None:
    app.command()(analyze)
    app.command()(demo)


@with_input_options
def analyze(
    paths: Annotated[list[Path], typer.Argument(help="Files, folders or zips.", readable=False)],
    out: Out = Path("reports"),
    pdf: Annotated[bool, typer.Option(help="Write a PDF per study.")] = True,
    json: Json = False,
    *,
    options: "Options",
) -> None:
    """Analyse recordings in this process, and write a report per study."""
    from evoka.local import run_paths

    _show(run_paths(paths, options, out if pdf else None), json)


def demo(out: Out = Path("demo-reports"), json: Json = False) -> None:
    """Put simulated recordings through every analysis, to PDFs."""
    from evoka.local import run_paths
    from evoka.simulate import write_demo_inputs

    inputs = write_demo_inputs(out / "recordings")
    _show((found for path, options in inputs for found in run_paths([path], options, out)), json)


def _show(results: Iterable["StudyResult | Notice"], json: bool) -> None:
    from evoka_common.contracts.base import Notice

    rows, refused = [], False
    cures: dict[str, list[tuple[str | None, str | None, str]]] = {}
    for found in with_progress(results, "studies", show=not json):
        if error := found if isinstance(found, Notice) else found.error:
            complain(sentence(error))
            refused = True
        if isinstance(found, Notice):
            continue
        if json:
            print(found.model_dump_json(), flush=True)
            continue
        verdict = found.assessment.verdict if found.assessment else found.status
        if found.assessment and found.assessment.urgent:
            verdict = f"{verdict}, URGENT"  # type: ignore[assignment]
        warnings = ", ".join(dict.fromkeys(warning.code for warning in found.warnings)) or None
        file = found.source.files[0].name if found.source.files else None
        rows.append([file, found.patient.id, found.analysis, verdict, warnings, found.report])
        for kind, text in _cures(found).items():
            cures.setdefault(kind, []).append((file, found.patient.id, text))
    if rows:
        print_table(["File", "Patient", "Analysis", "Verdict", "Warnings", "Report"], rows)
    if cures:
        # A workbook's hundreds of studies share a few cures, so each is told for its first study alone.
        print()
        print_table(
            ["Studies", "First file", "Patient", "What would help"],
            [[len(at), *at[0]] for at in cures.values()],
        )
    if refused:
        raise typer.Exit(REFUSED)


def _cures(study: "StudyResult") -> dict[str, str]:
    """Return, by kind, the findings and warnings that name a flag or a command."""
    notices = [*(study.assessment.findings if study.assessment else []), *study.warnings]
    return {
        notice.entry or notice.code: text
        for notice in notices
        if (text := sentence(notice)) != notice.message
    }
