"""`lieferwerk import curve`."""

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
    imports.command("curve")(import_curve)


def read(path: Path, *, malo: str | None = None) -> Iterable["Message | InputError"]:
    from lieferwerk.cli.readers.curves import read_curve

    return read_curve(path, malo=malo)


def import_curve(
    files: options.Files,
    malo: options.Malo = None,
    dry_run: DryRun = False,
    column: options.ValueColumn = None,
    unit: options.Unit = None,
    time_column: options.TimeColumn = None,
    timezone: options.Timezone = None,
    stamps: options.Stamps = None,
    minutes: options.Minutes = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Import load curves from CSV or XLSX: energy, mean power or register values by interval."""
    from lieferwerk.cli.readers.curves import read_curve
    from lieferwerk_shared.tables import Hints

    hints = Hints(
        stamps=stamps,
        minutes=minutes,
        timezone=timezone,
        time_column=time_column,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
    )
    publish(
        options.each_file(
            files, lambda path: read_curve(path, malo=malo, column=column, unit=unit, hints=hints)
        ),
        dry_run=dry_run,
    )
