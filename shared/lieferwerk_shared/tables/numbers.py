"""Reads numbers exactly, and finds out from the whole column whether 12.345 is twelve or twelve thousand."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal

from lieferwerk_shared.domain.money import LARGEST
from lieferwerk_shared.tables.files import Cell
from lieferwerk_shared.tables.table import CellError, Column, Row, Table, quoted

BLANKS = frozenset(
    {"", "-", "--", "–", "—", "n/a", "n/e", "na", "nan", "null", "none", "k.a.", "#n/a", "#nv"}
)
_CLEANED = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("\u00a0\u202f\u2009'’", " "))
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d{{1,15}}|[1-9]\d{{0,2}}(?:[ {group}]\d{{3}}){{1,4}})(?:[{mark}]\d{{0,24}})?"
        rf"|[{mark}]\d{{1,24}})(?:[eE][-+]?0?\d)?",
        re.ASCII,
    )
    for mark, group in (",.", ".,")
}
_FEW_PLACES = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{1,2}")
_MARKS = {"comma": ",", "point": "."}


class NumberReader:
    """Reads the numbers of some columns. It scans the file first, and refuses one that stays ambiguous.

    `unit` is a pattern for what may stand beside a number, such as "kWh"; `only` picks the rows that count.
    """

    def __init__(
        self,
        table: Table,
        columns: Sequence[Column],
        *,
        unit: str = "",
        only: Callable[[Row], bool] | None = None,
    ) -> None:
        self._unit = re.compile(rf"^(?:{unit}) ?| ?(?:{unit})$", re.IGNORECASE) if unit else None
        hint = table.hints.decimal
        self._marks = _MARKS[hint] if hint else self._scan(table, columns, only)

    def __call__(self, row: Row, column: Column) -> Decimal | None:
        """Return the cell's number, or None for an empty cell. A bad one raises `CellError`."""
        cell = row.cell(column)
        value = cell if isinstance(cell, Decimal) else self._parse(cell, column)
        if value is not None and not abs(value) < LARGEST:
            raise CellError(column, f"{quoted(cell)} is too large")
        return value

    def _parse(self, cell: Cell, column: Column) -> Decimal | None:
        text = self._bare(cell)
        for mark in self._marks:
            if _FORMS[mark].fullmatch(text):
                return Decimal(re.sub("[ .]" if mark == "," else "[ ,]", "", text).replace(",", "."))
        if text.lower() in BLANKS:
            return None
        style = {",": " with a decimal comma", ".": " with a decimal point"}.get(self._marks, "")
        raise CellError(column, f"{quoted(cell)} is not a number{style}")

    def _bare(self, cell: Cell) -> str:
        text = str(cell).translate(_CLEANED).strip()
        return self._unit.sub("", text) if self._unit else text

    def _scan(self, table: Table, columns: Sequence[Column], only: Callable[[Row], bool] | None) -> str:
        """Return the decimal marks to read with: both where no cell's value depends on the choice."""
        proofs: Counter[str] = Counter()
        doubtful = hints = 0
        example: tuple[Row, Column] | None = None
        for row in filter(only, table.rows()):
            for column in columns:
                cell = row.cell(column)
                if not isinstance(cell, str) or not ("," in cell or "." in cell):
                    continue
                text = self._bare(cell)
                fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
                if len(fitting) == 2:
                    doubtful, example = doubtful + 1, example or (row, column)
                elif table.layout.delimiter == ";" and _FEW_PLACES.fullmatch(text):
                    # A spreadsheet that took 27.090 for a decimal saves it as 27.09.
                    hints += 1
                else:
                    proofs.update(fitting)
        if example is None:
            return ",."
        if hints > doubtful or (hints and proofs):
            proofs["."] += hints
        if len(proofs) == 1:
            return next(iter(proofs))
        row, column = example
        cause = f"{quoted(row.cell(column))} may have a decimal or a thousands mark"
        raise table.fault(
            row, CellError(column, f"{cause}; say which with --decimal comma or --decimal point")
        )
