"""The `evoka` command."""

import sys
from typing import Annotated

import typer

from evoka.terminal import REFUSED, WRONG_USAGE, complain
from evoka_common import __version__
from evoka_common.discovery import submodules
from evoka_common.errors import EvokaError

USAGE_CODES = ("bad-option", "bad-setting")


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def evoka(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
        ] = False,
    ) -> None:
        """Turn eye and brain recordings into reports a clinician can sign."""

    for module in submodules("evoka.commands"):
        module.register(app)
    return app


def main() -> None:
    try:
        build_app()(prog_name="evoka")
    except EvokaError as error:
        complain(error.message)
        sys.exit(WRONG_USAGE if error.code in USAGE_CODES else REFUSED)
