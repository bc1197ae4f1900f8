"""Reads day-ahead prices as SMARD and ENTSO-E export them."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from pydantic import ValidationError

from lieferwerk_shared.domain.days import BERLIN, day_of
from lieferwerk_shared.errors import InputError, describe
from lieferwerk_shared.messages.price_commands import SpotPricesSubmitted, valid_spot_price
from lieferwerk_shared.tables import (
    TIME_WORDS,
    CellError,
    Column,
    Hints,
    Interval,
    NumberReader,
    Series,
    Table,
    read_table,
)
from lieferwerk_shared.tables.table import quoted, words

GERMANY = "deutschland|germany|de lu"
BEFORE_OCTOBER_2018 = "de at lu"
"""The bidding zone from which Austria was split off."""
NEIGHBOURS = r"anrainer|neighbou?r\w*"
PRICE = r"\w*preis\w*|price\w*|spot\w*"
TO_EUR_PER_MWH = {"(?:ct|cent) (?:je |pro |per )?kwh": 10, "(?:eur|euro) (?:je |pro |per )?kwh": 1000}

Prices = dict[datetime, tuple[Interval, Decimal]]


def read_spot_prices(
    path: Path, *, hints: Hints, column: str | None, remark: Callable[[str | None], None]
) -> Iterator[SpotPricesSubmitted | InputError]:
    """Yield the prices day by day, so that overlapping files give equal messages, and the faults."""
    table = read_table(path, header=TIME_WORDS, hints=hints)
    columns = [table.named(column, option="--column")] if column else _price_columns(table)
    sequence = next(iter(table.matching("^sequence$")), None)
    number, series = NumberReader(table, columns, unit="€|eur"), Series(table, columns[0], group=sequence)
    remark(series.remark)
    _check_area(table)
    factor = next((n for unit, n in TO_EUR_PER_MWH.items() if columns[0].says(unit)), 1)
    if factor == 1 and not columns[0].says("mwh"):
        remark(f"column {quoted(columns[0].title)} names no unit, so it is read as EUR/MWh")
    prices: Prices = {}
    blanks = faults = 0
    for item in series:
        if isinstance(item, InputError):
            faults += 1
            yield item
        # ENTSO-E lists EXAA's earlier auction as sequence 2. The coupled market is sequence 1.
        elif not item.row.text(sequence).endswith("2"):
            try:
                price = next((p for c in columns if (p := number(item.row, c)) is not None), None)
                if price is None:
                    blanks += 1
                else:
                    _add(prices, item, price * factor, columns[0])
            except CellError as error:
                faults += 1
                yield table.fault(item.row, error)
    if not prices and not faults:
        raise InputError(f"{path}: column {quoted(columns[0].title)} holds no price of the day-ahead auction")
    remark(f"intervals without a price, which were left out: {blanks}" if blanks else None)
    yield from _by_day(table, prices)


def _price_columns(table: Table) -> list[Column]:
    """Return the column of the German price, and SMARD's for the years before 2018 where there is one."""
    german = table.matching(GERMANY, but_not=f"{NEIGHBOURS}|{TIME_WORDS}|intraday")
    earlier = table.matching(BEFORE_OCTOBER_2018, but_not=NEIGHBOURS)
    if len(german) == 1 or (earlier and not german):
        return german + earlier[:1]
    named = table.matching("day ahead", but_not="period") or table.matching(PRICE, but_not="intraday")
    named = [column for column in named if column.says("[mk]wh")] or named
    return [table.one(german or named, what="the German day-ahead price", option="--column")]


def _check_area(table: Table) -> None:
    """ENTSO-E names the bidding zone in a column's title or in every row."""
    zones = [(table.header_row, column.title) for column in table.matching("bzn")]
    for column in table.matching("^area$"):
        zones += {row.text(column): (row.number, row.text(column)) for row in table.rows()}.values()
    for row, zone in zones:
        if zone and "de" not in words(zone).split():
            raise table.fault(row, f"{quoted(zone)} is not the German bidding zone DE-LU")


def _add(prices: Prices, interval: Interval, price: Decimal, column: Column) -> None:
    try:
        valid_spot_price(price)
    except ValueError as error:
        raise CellError(column, str(error)) from None
    first, known = prices.setdefault(interval.start, (interval, price))
    if (first.minutes, known) != (interval.minutes, price):
        raise CellError(column, f"row {first.row.number} has another price for the same time")


def _by_day(table: Table, prices: Prices) -> Iterator[SpotPricesSubmitted]:
    for _, of_day in groupby(sorted(prices), key=day_of):
        for run in _unbroken_runs([prices[start][0] for start in of_day]):
            try:
                yield SpotPricesSubmitted(
                    start=run[0].start.astimezone(BERLIN),
                    minutes=run[0].minutes,
                    eur_per_mwh=[_with_cents(prices[interval.start][1]) for interval in run],
                )
            except ValidationError as error:
                cause = f"{describe(error)}; export quarter hours or hours, not averages"
                raise table.fault(run[0].row, cause) from None


def _unbroken_runs(intervals: list[Interval]) -> list[list[Interval]]:
    runs = [intervals[:1]]
    for interval in intervals[1:]:
        last = runs[-1][-1]
        if (last.minutes, last.start + timedelta(minutes=last.minutes)) != (interval.minutes, interval.start):
            runs.append([])
        runs[-1].append(interval)
    return runs


def _with_cents(price: Decimal) -> Decimal:
    """Write 5, 5.0 and 5.000 alike, so that a message's id does not depend on how the file was saved."""
    cents = round(price, 2)
    return (cents if cents == price else price.normalize()) + 0
