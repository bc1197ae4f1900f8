"""What a wording file may contain."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from lieferwerk_shared.domain.terms import Table

Style = Literal[
    "text",
    "heading",
    "small",
    "highlight",
    "warning",
    "list",
    "form",
    "table",
    "figures",
    "bars",
    "shares",
    "transfer",
    "page-break",
]
Cells = tuple[str, ...]

_ITEMS = {"items", "each"}
_ROWS = {"rows", "each", "row"}
_KEYS_OF: dict[Style, set[str]] = {
    "highlight": _ITEMS,
    "warning": _ITEMS,
    "list": _ITEMS,
    "form": _ITEMS,
    "table": _ROWS | {"head", "total", "note"},
    "figures": _ROWS,
    "bars": _ROWS | {"total"},
    "shares": _ROWS | {"head"},
    "transfer": {"amount", "reference"},
}
_CELLS_OF: dict[Style, int] = {"figures": 3, "bars": 2}


class Block(Table):
    style: Style = "text"
    when: str = ""
    include: str = ""
    title: str = ""
    text: str = ""
    each: str = ""
    items: Cells = ()
    head: Cells = ()
    rows: tuple[Cells, ...] = ()
    row: Cells = ()
    note: str = ""
    """Small print under each `row`."""
    total: Cells = ()
    amount: str = ""
    reference: str = "{{ contract.contract_id }}"

    @model_validator(mode="after")
    def _keys_fit_the_style(self) -> Self:
        own = {"include"} if self.include else {"style", "title", "text", *_KEYS_OF.get(self.style, ())}
        if unused := self.model_fields_set - own - {"when"}:
            what = "an include" if self.include else f'style "{self.style}"'
            raise ValueError(f"{what} takes no {', '.join(sorted(unused))}")
        if "row" in own and bool(self.each) != bool(self.row):
            raise ValueError("each and row go together")
        if self.style == "transfer" and not self.amount:
            raise ValueError("a transfer needs an amount")
        if self.style == "shares" and not self.head:
            raise ValueError("shares need a head")
        widths = {len(cells) for cells in (self.head, self.row, self.total, *self.rows) if cells}
        if len(widths) > 1:
            raise ValueError("head, rows and total must have the same number of cells")
        if self.style in _CELLS_OF and widths != {_CELLS_OF[self.style]}:
            raise ValueError(f'style "{self.style}" takes rows of {_CELLS_OF[self.style]} cells')
        return self

    def templates(self) -> Iterator[str]:
        yield from (self.title, self.text, self.note, self.amount, self.reference)
        for cells in (self.items, self.head, self.row, self.total, *self.rows):
            yield from cells


class Part(Table):
    """Blocks that several letters include."""

    block: tuple[Block, ...] = Field(min_length=1)


class Wording(Part):
    """One kind of letter."""

    subject: str
    always_by_post: bool = False
    references: tuple[tuple[str, str], ...] = ()
    """Labels and values that join those of the frame, beside the address."""

    def templates(self) -> Iterator[str]:
        yield self.subject
        yield from (cell for pair in self.references for cell in pair)


class Frame(Table):
    """What surrounds every letter."""

    sender: str
    references: tuple[tuple[str, str], ...]
    salutation: str
    closing: str
    footer: tuple[str, ...] = Field(min_length=1)
    """A column each."""
    email: str

    def templates(self) -> Iterator[str]:
        yield from (self.sender, self.salutation, self.closing, self.email, *self.footer)
        yield from (cell for pair in self.references for cell in pair)
