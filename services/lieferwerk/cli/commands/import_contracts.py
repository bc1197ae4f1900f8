"""`lieferwerk import contracts`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from lieferwerk.cli import table_options as options
from lieferwerk.cli.publishing import DryRun, publish
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Message


def register(app: typer.Typer, imports: typer.Typer) -> None:
    imports.command("contracts")(import_contracts)


def read(path: Path, *, malo: str | None = None) -> Iterable["Message | InputError"]:
    from lieferwerk.cli.readers.contracts import read_contracts

    return read_contracts(path)


def import_contracts(
    files: options.Files,
    dry_run: DryRun = False,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Import running contracts from CSV or XLSX, one a row."""
    from lieferwerk.cli.readers.contracts import read_contracts
    from lieferwerk_shared.tables import Hints

    hints = Hints(decimal=decimal, date_order=date_order, sheet=sheet, encoding=encoding)
    publish(options.each_file(files, lambda path: read_contracts(path, hints=hints)), dry_run=dry_run)
