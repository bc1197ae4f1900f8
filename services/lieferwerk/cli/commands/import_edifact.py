"""`lieferwerk import edifact`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lieferwerk.cli.publishing import DryRun, publish
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Message


def read(path: Path, *, malo: str | None = None, dry_run: bool = False) -> Iterable["Message | InputError"]:
    """Yield the file's parts for `market`, and then its faults. A dry run yields what the file says."""
    from lieferwerk.market.edifact.interchanges import survey
    from lieferwerk.market.parts import opened, parts_of, printable_name
    from lieferwerk.market.translation import translate
    from lieferwerk_shared.domain.identifiers import valid_malo_id

    try:
        values_for = malo and valid_malo_id(malo)
    except ValueError as error:
        raise InputError(f"--malo: {error}") from None
    try:
        with opened(path) as file:
            # A faulty interchange goes to `market` too, which owes its sender a CONTRL.
            if not dry_run and any(interchange.header for interchange in survey(file)):
                yield from parts_of(file, name=printable_name(path), values_for=values_for)
            for item in translate(file, name=str(path), values_for=values_for):
                if dry_run or isinstance(item, InputError):
                    yield item
    except InputError as error:
        yield error


def register(_app: typer.Typer, imports: typer.Typer) -> None:
    @imports.command("edifact")
    def import_edifact(
        files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
        malo: Annotated[
            str | None, typer.Option(metavar="ID", help="The location of meter values that name no MaLo-ID.")
        ] = None,
        dry_run: DryRun = False,
    ) -> None:
        """Hand EDIFACT files to `market`, which archives, reads and acknowledges them."""

        def items() -> Iterator["Message | InputError"]:
            for path in files:
                yield from read(path, malo=malo, dry_run=dry_run)

        publish(items(), dry_run=dry_run)
