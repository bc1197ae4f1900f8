"""`lieferwerk import readings`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lieferwerk.cli import table_options as options
from lieferwerk.cli.publishing import DryRun, publish
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Message


def register(app: typer.Typer, imports: typer.Typer) -> None:
    imports.command("readings")(import_readings)


def read(path: Path, *, malo: str | None = None) -> Iterable["Message | InputError"]:
    from lieferwerk.cli.readers.readings import read_readings

    return read_readings(path, malo=malo)


def import_readings(
    files: options.Files,
    origin: Annotated[
        Literal["meter-operator", "grid-operator", "supplier", "customer"],
        typer.Option(help="Who read the meter, for rows that do not say."),
    ] = "meter-operator",
    malo: options.Malo = None,
    dry_run: DryRun = False,
    column: options.ValueColumn = None,
    unit: options.Unit = None,
    time_column: options.TimeColumn = None,
    timezone: options.Timezone = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Import register readings from CSV or XLSX. For two registers, --column takes HT+NT, as in 3+4."""
    from lieferwerk.cli.readers.readings import read_readings
    from lieferwerk_shared.tables import Hints

    hints = Hints(
        timezone=timezone,
        time_column=time_column,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
    )
    publish(
        options.each_file(
            files,
            lambda path: read_readings(path, malo=malo, origin=origin, column=column, unit=unit, hints=hints),
        ),
        dry_run=dry_run,
    )
