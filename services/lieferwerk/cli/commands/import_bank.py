"""`lieferwerk import bank`."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lieferwerk.cli.publishing import DryRun, publish
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Message


def read(
    path: Path, *, malo: str | None = None, allow_unbalanced: bool = False
) -> Iterable["Message | InputError"]:
    from lieferwerk.accounts.statements import importing

    if malo:
        raise InputError(f"{path}: a bank statement belongs to no single location; leave out the MaLo-ID")
    return importing.read(path, allow_unbalanced=allow_unbalanced)


def import_bank(
    files: Annotated[list[Path], typer.Argument(help="CAMT.052, CAMT.053, CAMT.054 or MT940.")],
    allow_unbalanced: Annotated[
        bool, typer.Option("--allow-unbalanced", help="Take a statement even if it does not add up.")
    ] = False,
    dry_run: DryRun = False,
) -> None:
    """Book bank statements. What an earlier file held already is not booked again."""
    items = chain.from_iterable(read(file, allow_unbalanced=allow_unbalanced) for file in files)
    publish(items, dry_run=dry_run)


def register(_app: typer.Typer, imports: typer.Typer) -> None:
    imports.command("bank")(import_bank)
