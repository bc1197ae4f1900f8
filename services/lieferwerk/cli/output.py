"""Plain tables that neither wrap nor cut, so that an id can be copied and a line can be searched."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    lines = [[name.replace("_", " ").upper() for name in rows[0]]]
    lines += [["-" if cell is None else str(cell) for cell in row.values()] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
