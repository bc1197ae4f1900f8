"""The one reader for CSV and XLSX files, as portals and spreadsheets write them."""

from lieferwerk_shared.tables.numbers import NumberReader
from lieferwerk_shared.tables.series import TIME_WORDS, Interval, Series, TimeColumns
from lieferwerk_shared.tables.stamps import StampReader
from lieferwerk_shared.tables.table import CellError, Column, Hints, Row, Table, read_table

__all__ = [
    "TIME_WORDS",
    "CellError",
    "Column",
    "Hints",
    "Interval",
    "NumberReader",
    "Row",
    "Series",
    "StampReader",
    "Table",
    "TimeColumns",
    "read_table",
]
