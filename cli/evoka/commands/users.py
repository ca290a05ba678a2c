"""`evoka users`."""

import json as json_text
import sys
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import Json
from evoka.terminal import print_table
from evoka_common.contracts.names import Role
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncSession

    from evoka_common.store.tables.users import UserRow

users = typer.Typer(no_args_is_help=True, help="Manage the people who sign in to the web pages.")

Username = Annotated[str, typer.Argument(help="What they type to sign in.")]
Site = Annotated[str | None, typer.Option(help="The hospital; EVOKA_SITE unless told.")]
Name = Annotated[str | None, typer.Option(help="Their full name, as printed under signed reports.")]
FromStdin = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input, and print none.")
]
COLUMNS = ("username", "name", "role", "disabled")


def register(app: typer.Typer) -> None:
    app.add_typer(users, name="users")


@users.command()
def create(
    username: Username,
    role: Annotated[Role, typer.Option()],
    site: Site = None,
    name: Name = None,
    password_stdin: FromStdin = False,
) -> None:
    """Make an account and print its password. It cannot be shown again."""
    from evoka_common.store.keys import ensure_site
    from evoka_common.store.users import create_user, hash_password

    password = _password(password_stdin)
    hashed = hash_password(password)

    async def add(session: "AsyncSession") -> "UserRow":
        site_id = await ensure_site(session, _site_name(site))
        return await create_user(session, site_id, username, name, role, hashed)

    _record("create-user", add)
    if not password_stdin:
        print(password)


@users.command("list")
def list_people(site: Site = None, json: Json = False) -> None:
    """List a site's accounts, also the disabled ones."""
    from evoka.site import in_store
    from evoka_common.store.users import list_users

    async def load(session: "AsyncSession") -> list["UserRow"]:
        return await list_users(session, await _site_id(session, site))

    rows = [(user.username, user.name, user.role, user.disabled_at is not None) for user in in_store(load)]
    if not json:
        states = [(*row[:3], "disabled" if row[3] else "active") for row in rows]
        print_table(["User name", "Name", "Role", "State"], states)
    for row in rows if json else []:
        print(json_text.dumps(dict(zip(COLUMNS, row, strict=True))))


@users.command()
def change(
    username: Username,
    site: Site = None,
    name: Name = None,
    role: Annotated[Role | None, typer.Option()] = None,
    disabled: Annotated[bool | None, typer.Option("--disable/--enable", help="Disabling signs out.")] = None,
) -> None:
    """Change an account's name or role, or disable it."""
    from evoka_common.store.users import change_user, get_user

    if (name, role, disabled) == (None, None, None):
        raise InputError("bad-option", "Say what to change: --name, --role, --disable or --enable.")

    async def apply(session: "AsyncSession") -> "UserRow":
        user = await get_user(session, await _site_id(session, site), username)
        return await change_user(session, user, name, role, disabled)

    _record("change-user", apply)


@users.command()
def reset(username: Username, site: Site = None, password_stdin: FromStdin = False) -> None:
    """Give an account a new password and print it. This signs the person out, and lifts a lockout."""
    from evoka_common.store.users import change_user, get_user, hash_password

    password = _password(password_stdin)
    hashed = hash_password(password)

    async def apply(session: "AsyncSession") -> "UserRow":
        user = await get_user(session, await _site_id(session, site), username)
        return await change_user(session, user, password_hash=hashed)

    _record("reset-password", apply)
    if not password_stdin:
        print(password)


def _password(from_stdin: bool) -> str:
    from evoka_common.store.users import new_password

    return sys.stdin.readline().rstrip("\r\n") if from_stdin else new_password()


def _site_name(site: str | None) -> str:
    from evoka.site import load_settings

    name = load_settings().site if site is None else site
    if not name.strip() or not name.isprintable():
        raise InputError("bad-option", "--site needs a name of printable characters.")
    return name


async def _site_id(session: "AsyncSession", site: str | None) -> str:
    from evoka_common.store.keys import find_site

    site_id = await find_site(session, _site_name(site))
    if site_id is None:
        message = f"There is no site {_site_name(site)}; check --site, or make it with `evoka users create`."
        raise InputError("no-such-site", message)
    return site_id


def _record(action: str, act: Callable[["AsyncSession"], Awaitable["UserRow"]]) -> None:
    """Make a change and its entry in the audit log, in one transaction."""
    from evoka.site import in_store
    from evoka_common.store.tables.audit import AuditRow
    from evoka_common.store.tables.base import new_id

    async def both(session: "AsyncSession") -> None:
        user = await act(session)
        actor = {"actor_id": "command-line", "actor_name": "command line"}
        session.add(AuditRow(id=new_id(), site_id=user.site_id, action=action, subject=user.id, **actor))

    in_store(both)
