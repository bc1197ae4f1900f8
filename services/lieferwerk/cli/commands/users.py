"""`lieferwerk users` and `lieferwerk tokens`."""

import getpass
import json
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from lieferwerk.cli.output import AsJson, print_table

if TYPE_CHECKING:
    from lieferwerk.console.users import Users

Login = Annotated[str, typer.Argument(help="The user's name.")]
TokenName = Annotated[str, typer.Argument(help="What the token is for, such as customer-portal.")]
Roles = Annotated[
    list[str] | None, typer.Option("--role", help="reader, clerk or releaser; may be repeated.")
]


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    users = typer.Typer(no_args_is_help=True, help="Manage who may use the console.")
    users.command("list")(list_users)
    for command in (add, password, roles, remove):
        users.command()(command)
    tokens = typer.Typer(no_args_is_help=True, help="Manage the tokens of the HTTP API.")
    tokens.command("list")(list_tokens)
    tokens.command()(create)
    tokens.command()(revoke)
    app.add_typer(users, name="users")
    app.add_typer(tokens, name="tokens")


@contextmanager
def _users() -> Iterator["Users"]:
    from lieferwerk.console.service import service
    from lieferwerk.console.users import Users
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime.clock import SystemClock
    from lieferwerk_shared.runtime.stores import Stores

    with closing(Stores.of(load_config()).open(service)) as database, database.writing() as session:
        yield Users(session, SystemClock().now(), _operator())


def _operator() -> str:
    """The colon keeps it apart from every login."""
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError):  # A container's user may have no name.
        return "cli:unknown"


def _new_password() -> str:
    """Never an argument, which other users of the machine could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")


def _print(rows: list[dict[str, object]], as_json: bool, otherwise: str) -> None:
    if as_json:
        print(json.dumps(rows, indent=2))
    elif rows:
        print_table(rows)
    else:
        print(otherwise)


def list_users(as_json: AsJson = False) -> None:
    """List the users and their roles."""
    with _users() as users:
        _print(users.listed(), as_json, "There are no users. Create one with `lieferwerk users add`.")


def add(login: Login, granted: Roles = None) -> None:
    """Create a user, who without --role can only read. The password is asked for, or read from a pipe."""
    secret = _new_password()
    with _users() as users:
        users.add(login, secret, granted or ())
    print(f"Added {login}.")


def password(login: Login) -> None:
    """Set a new password. That ends the user's sessions and lifts a bar after wrong attempts."""
    secret = _new_password()
    with _users() as users:
        users.set_password(login, secret)
    print(f"Set the password of {login}.")


def roles(
    login: Login, granted: Annotated[list[str], typer.Argument(help="reader, clerk or releaser.")]
) -> None:
    """Replace a user's roles, with effect at once."""
    with _users() as users:
        users.set_roles(login, granted)
    print(f"Set the roles of {login}.")


def remove(login: Login) -> None:
    """Remove a user, with sessions and tokens. The journal keeps what the user did."""
    with _users() as users:
        users.remove(login)
    print(f"Removed {login}.")


def list_tokens(as_json: AsJson = False) -> None:
    """List the tokens, without their secrets."""
    with _users() as users:
        _print(users.tokens(), as_json, "There are no tokens.")


def create(
    login: Login,
    name: TokenName,
    granted: Roles = None,
    days: Annotated[int | None, typer.Option(min=1, max=3650, help="Let it expire.")] = None,
) -> None:
    """Print a new token, this once. It acts as the user, and with --role has fewer roles."""
    with _users() as users:
        secret = users.create_token(login, name, granted or (), days=days)
    print(secret)


def revoke(name: TokenName) -> None:
    """End a token."""
    with _users() as users:
        users.revoke_token(name)
    print(f"Revoked {name}.")
