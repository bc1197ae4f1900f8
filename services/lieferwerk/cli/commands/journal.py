"""`lieferwerk journal`."""

import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import IO, Annotated

import typer

from lieferwerk_shared.errors import InputError

ROWS_AT_A_TIME = 5000
DAY_FORMATS = ["%Y-%m-%d", "%d.%m.%Y"]


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(journal)


def journal(
    first_day: Annotated[
        datetime | None, typer.Option("--from", formats=DAY_FORMATS, metavar="DATE", help="The first day.")
    ] = None,
    last_day: Annotated[
        datetime | None, typer.Option("--until", formats=DAY_FORMATS, metavar="DATE", help="The last day.")
    ] = None,
    contract: Annotated[str | None, typer.Option(help="Only this contract's entries.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write to this file instead of standard output.")] = None,
    german: Annotated[
        bool, typer.Option("--german", help="Semicolons and decimal commas, for a German spreadsheet.")
    ] = False,
) -> None:
    """Export the customer ledger's journal as CSV."""
    from sqlmodel import col, select

    from lieferwerk.accounts.journal import write_csv
    from lieferwerk.accounts.service import service
    from lieferwerk.accounts.store import EntryLine
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime.stores import Stores

    if first_day and last_day and first_day > last_day:
        raise typer.BadParameter("--from lies after --until")
    query = select(EntryLine).order_by(col(EntryLine.booked_on), col(EntryLine.entry_id), col(EntryLine.line))
    if first_day:
        query = query.where(EntryLine.booked_on >= first_day.date())
    if last_day:
        query = query.where(EntryLine.booked_on <= last_day.date())
    if contract:
        query = query.where(EntryLine.contract_id == contract)

    def export(file: IO[str]) -> int:
        database = Stores.of(load_config()).open(service)
        with closing(database), database.reading(snapshot=True) as session:
            lines = session.connection.execute(query.execution_options(yield_per=ROWS_AT_A_TIME))
            return write_csv(lines, file, german=german)

    if out is None:
        export(sys.stdout)
        return
    try:
        # Without the byte-order mark, a spreadsheet garbles umlauts.
        with out.open("w", encoding="utf-8-sig" if german else "utf-8", newline="") as file:
            print(f"Wrote {export(file)} lines to {out}.")
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None
