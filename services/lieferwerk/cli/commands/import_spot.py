"""`lieferwerk import spot`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from lieferwerk.cli import table_options as options
from lieferwerk.cli.publishing import DryRun, publish
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Message
    from lieferwerk_shared.tables import Hints


def register(_app: typer.Typer, imports: typer.Typer) -> None:
    imports.command()(spot)


def spot(
    files: options.Files,
    dry_run: DryRun = False,
    column: options.ValueColumn = None,
    time_column: options.TimeColumn = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    stamps: options.Stamps = None,
    minutes: options.Minutes = None,
    timezone: options.Timezone = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Day-ahead prices from SMARD (CSV, XLSX) or ENTSO-E (CSV)."""
    from lieferwerk_shared.tables import Hints

    hints = Hints(decimal, date_order, stamps, minutes, timezone, time_column, sheet, encoding)
    publish((item for path in files for item in read(path, hints=hints, column=column)), dry_run=dry_run)


def read(
    path: Path, *, malo: str | None = None, hints: "Hints | None" = None, column: str | None = None
) -> Iterator["Message | InputError"]:
    """Prices belong to no location, so `malo` plays no part."""
    from lieferwerk.pricing.spot_files import read_spot_prices
    from lieferwerk_shared.messages.envelope import Message, content_id
    from lieferwerk_shared.tables import Hints

    for item in read_spot_prices(
        path, hints=hints or Hints(), column=column, remark=partial(options.remark, path)
    ):
        if isinstance(item, InputError):
            yield item
        else:
            yield Message(item, content_id(item.type, item.model_dump_json()), "lieferwerk/import")
