"""`evoka train` and `evoka models`."""

import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from evoka.flags import Json, with_input_options
from evoka.terminal import print_table
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from evoka_common.contracts.model import StoredModel
    from evoka_common.contracts.options import Options

Value = TypeVar("Value")

Name = Annotated[str, typer.Argument(help="NAME or NAME:VERSION.")]
Activate = Annotated[bool, typer.Option("--activate", help="Apply it to every later study that it fits.")]
Pdf = Annotated[Path | None, typer.Option(help="Also write the card to this PDF.")]

models = typer.Typer(help="List, show, activate, export and import stored models.")


def register(app: typer.Typer) -> None:
    app.command()(train)
    app.add_typer(models, name="models")


@with_input_options
def train(
    labels: Annotated[Path, typer.Argument(help="A table of file, patient and label.", readable=False)],
    name: Annotated[str, typer.Option(help="The model's name. A name in use gets a new version.")],
    positive: Annotated[str | None, typer.Option(help="The label that sensitivity is for.")] = None,
    activate: Activate = False,
    pdf: Pdf = None,
    json: Json = False,
    *,
    options: "Options",
) -> None:
    """Train a classifier on labelled recordings, evaluate it on held-out patients, and store it."""
    from rich.console import Console
    from rich.progress import Progress

    from evoka.site import save_model
    from evoka.training import train_from_labels

    quiet = json or not sys.stderr.isatty()
    with Progress(console=Console(stderr=True), transient=True, disable=quiet) as bar:
        task = bar.add_task("Reading", total=1)
        model = train_from_labels(
            labels,
            options,
            name,
            positive,
            lambda doing, done: bar.update(task, description=doing, completed=done),
        )
    _show(save_model(model, activate), json, pdf)


@models.callback(invoke_without_command=True)
def list_by_default(context: typer.Context, json: Json = False) -> None:
    if context.invoked_subcommand is None:
        list_models(json)


@models.command("list")
def list_models(json: Json = False) -> None:
    """List every version of the site's models, and the built-in ones."""
    from evoka_common.store import models as store

    listed = _stored(store.list_models)
    if json:
        for model in listed:
            print(model.model_dump_json())
        return
    rows = [
        [
            *(model.name, model.version, model.kind, model.analysis),
            "built in" if model.built_in else "active" if model.active else "stored",
            ("yes" if model.validated else "no") if model.kind == "trained" else None,
            model.created_at and model.created_at.date(),
        ]
        for model in listed
    ]
    print_table(["Name", "Version", "Kind", "Analysis", "State", "Validated", "Stored on"], rows)


@models.command()
def show(name: Name, pdf: Pdf = None, json: Json = False) -> None:
    """Show a model's card."""
    from evoka_common.store.models import get_model

    _show(_stored(get_model, name), json, pdf)


@models.command()
def activate(name: Name) -> None:
    """Apply a model to later studies. NAME alone is its latest version."""
    from evoka_common.store import models as store

    row = _stored(store.activate, name)
    print(f"{row.name}:{row.version} is active.")


@models.command()
def deactivate(name: Name) -> None:
    """Stop applying a model to later studies."""
    from evoka_common.store import models as store

    row = _stored(store.deactivate, name)
    still = _stored(lambda session, site_id, _: store.active_version(session, site_id, row.name))
    print(
        f"{still.name}:{still.version} is still active." if still else f"No version of {row.name} is active."
    )


@models.command()
def rollback(name: Name) -> None:
    """Undo a model's last activation."""
    from evoka_common.store.models import roll_back

    row = _stored(roll_back, name)
    print(
        f"{row.name}:{row.version} is active."
        if row
        else f"No version of {name.partition(':')[0]} is active."
    )


@models.command()
def export(
    name: Name,
    file: Annotated[Path | None, typer.Argument(help="Where to write it; else standard output.")] = None,
    out: Annotated[Path | None, typer.Option(help="The same as FILE.")] = None,
) -> None:
    """Write a model and its card as one JSON file."""
    from evoka_common.model_file import write_model
    from evoka_common.store.models import get_model

    content = write_model(_stored(get_model, name))
    if target := file or out:
        _write(target, content)
    else:
        sys.stdout.write(content.decode())


@models.command("import")
def import_model(
    file: Annotated[Path, typer.Argument(help="A file from `evoka models export`.", readable=False)],
    name: Annotated[str | None, typer.Option(help="Store it under this name instead.")] = None,
    activate: Activate = False,
    json: Json = False,
) -> None:
    """Check a model file and store it. Nothing in it is run."""
    from evoka.site import save_model
    from evoka_common.model_file import LARGEST_BYTES, read_model

    try:
        with file.open("rb") as opened:
            content = opened.read(LARGEST_BYTES + 1)
    except OSError as error:
        message = f"{file}: cannot be opened ({error.strerror}); check the path."
        raise InputError("unreadable-path", message) from None
    try:
        model = save_model(read_model(content, name), activate)
    except InputError as error:
        raise InputError(error.code, f"{file}: {error.message}") from None
    if json:
        _show(model, json, None)
    else:
        print(f"{model.full_name} is {'active' if activate else 'stored, and not yet active'}.")


def _stored(action: Callable[..., Awaitable[Value]], *arguments: Any) -> Value:
    from evoka.site import at_site
    from evoka_classifier import builtin_models

    return at_site(lambda session, site_id: action(session, site_id, *arguments, builtin_models()))


def _show(model: "StoredModel", json: bool, pdf: Path | None) -> None:
    from evoka.cards import print_card

    print_card(model, json)
    if pdf:
        from evoka_reports.card import draw_card

        _write(pdf, draw_card(model))


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        message = f"{path}: cannot be written ({error.strerror}); choose another path."
        raise InputError("unwritable-path", message) from None
