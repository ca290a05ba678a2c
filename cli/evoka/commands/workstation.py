"""`evoka send` and `evoka watch`."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import Json, with_input_options
from evoka.terminal import REFUSED, complain, sentence
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from evoka.workstation.settling import Outcome
    from evoka.workstation.uploader import Uploader
    from evoka_common.contracts.options import Options

Url = Annotated[str, typer.Option(envvar="EVOKA_URL", help="The API's address.")]
Key = Annotated[str, typer.Option(envvar="EVOKA_KEY", help="An API key; safer in the variable than here.")]
CaFile = Annotated[
    Path | None, typer.Option(envvar="EVOKA_CA_FILE", help="The hospital's own certificate authority.")
]
Settle = Annotated[float, typer.Option(min=0, help="Seconds for which a file must have stopped changing.")]
Bulk = Annotated[bool, typer.Option("--bulk", help="An archive, which yields to waiting patients.")]
DEFAULT_URL = "http://127.0.0.1:8000"


def register(app: typer.Typer) -> None:
    app.command()(send)
    app.command()(watch)


@with_input_options
def send(
    paths: Annotated[list[Path], typer.Argument(help="Files, folders or zips.", readable=False)],
    url: Url = DEFAULT_URL,
    key: Key = "",
    ca_file: CaFile = None,
    settle: Settle = 2,
    bulk: Bulk = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the results, and print them.")] = False,
    json: Json = False,
    *,
    options: "Options",
) -> None:
    """Upload recordings, once, waiting out any outage."""
    from evoka.workstation.settling import send_paths
    from evoka.workstation.uploader import Uploader

    with closing(Uploader(url, key, ca_file, options, bulk)) as uploader:
        # Only in one upload can the server see that the files are of several patients, and refuse the ids.
        together = bool(options.patient_id or options.order_id)
        outcomes = send_paths(paths, settle, uploader.send, together)
        _show(list(outcomes) if wait else outcomes, json, uploader if wait else None)


@with_input_options
def watch(
    folder: Annotated[Path, typer.Argument(help="Where the device puts its files.", readable=False)],
    url: Url = DEFAULT_URL,
    key: Key = "",
    ca_file: CaFile = None,
    settle: Settle = 10,
    bulk: Bulk = False,
    once: Annotated[bool, typer.Option("--once", help="Stop when nothing is left to send.")] = False,
    json: Json = False,
    *,
    options: "Options",
) -> None:
    """Upload each recording that appears in a folder, once, when it has stopped growing."""
    from evoka.site import load_settings
    from evoka.workstation.ledger import Ledger
    from evoka.workstation.settling import watch_folder
    from evoka.workstation.uploader import Uploader

    if not folder.is_dir():
        raise InputError("no-such-folder", f"{folder}: this is no folder; name the one the device writes to.")
    if options.patient_id or options.order_id:
        message = "--patient-id and --order-id would apply to everyone who is examined; use `evoka send`."
        raise InputError("bad-option", message)
    with closing(Uploader(url, key, ca_file, options, bulk)) as uploader:
        folder = folder.absolute()
        _show(
            watch_folder(folder, settle, Ledger(load_settings().home, url, folder), uploader.send, once), json
        )


def _show(outcomes: Iterable["Outcome"], json: bool, results_from: "Uploader | None" = None) -> None:
    from evoka_common.contracts.base import Notice

    refused = False
    for outcome in outcomes:
        if isinstance(outcome, InputError):
            complain(outcome.message)
            refused = True
        elif results_from is None:
            print(outcome.model_dump_json() if json else f"{outcome.id}  {outcome.files[0]!r}", flush=True)
        else:
            for found in results_from.results(outcome):
                if error := found if isinstance(found, Notice) else found.error:
                    complain(sentence(error))
                    refused = True
                if not isinstance(found, Notice):
                    verdict = found.assessment.verdict if found.assessment else found.status
                    urgent = ", URGENT" if found.assessment and found.assessment.urgent else ""
                    line = f"{found.id}  {outcome.files[0]!r}  {found.analysis}  {verdict}{urgent}"
                    print(found.model_dump_json() if json else line, flush=True)
    if refused:
        raise typer.Exit(REFUSED)
