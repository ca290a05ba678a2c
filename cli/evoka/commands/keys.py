"""`evoka keys`."""

from typing import Annotated

import typer

from evoka_common.contracts.names import Role

keys = typer.Typer(no_args_is_help=True, help="Manage API keys.")


def register(app: typer.Typer) -> None:
    app.add_typer(keys, name="keys")


@keys.command()
def create(
    site: Annotated[str, typer.Option(help="The hospital; made if it is new.")],
    role: Annotated[Role, typer.Option()],
    name: Annotated[str | None, typer.Option(help="Who or what holds the key.")] = None,
) -> None:
    """Make a key and print it. It cannot be shown again."""
    from evoka.site import in_store
    from evoka_common.store.keys import create_key

    print(in_store(lambda session: create_key(session, site, role, name)))
