"""The options that settle an ambiguous table, shared by every command that imports one."""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import typer

from lieferwerk_shared.errors import InputError

Item = TypeVar("Item")
_PANEL = "Where a file is ambiguous"

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV or XLSX files.")]
Malo = Annotated[str | None, typer.Option(metavar="ID", help="The MaLo-ID, for a file that names none.")]
Unit = Annotated[
    Literal["Wh", "kWh", "MWh", "W", "kW", "MW"] | None,
    typer.Option(case_sensitive=False, help="The unit of the values.", rich_help_panel=_PANEL),
]
DecimalMark = Annotated[
    Literal["comma", "point"] | None,
    typer.Option("--decimal", help="The decimal mark.", rich_help_panel=_PANEL),
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="How 01/02/2026 is meant.", rich_help_panel=_PANEL)
]
Stamps = Annotated[
    Literal["start", "end"] | None,
    typer.Option(help="Whether a stamp starts or ends its interval.", rich_help_panel=_PANEL),
]
Minutes = Annotated[
    int | None, typer.Option(min=1, max=1440, help="The length of an interval.", rich_help_panel=_PANEL)
]
Timezone = Annotated[
    str | None,
    typer.Option(help="The zone of stamps without an offset. Default: German time.", rich_help_panel=_PANEL),
]
ValueColumn = Annotated[
    str | None, typer.Option(help="The column with the values, by number or title.", rich_help_panel=_PANEL)
]
TimeColumn = Annotated[
    str | None, typer.Option(help="The column with the dates, by number or title.", rich_help_panel=_PANEL)
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.", rich_help_panel=_PANEL)]
Encoding = Annotated[
    str | None, typer.Option(help="The encoding of a text file, such as cp850.", rich_help_panel=_PANEL)
]


def each_file(files: Iterable[Path], read: Callable[[Path], Iterable[Item]]) -> Iterator[Item | InputError]:
    """Read the files in turn. One that is refused is reported and does not stop the others."""
    for path in files:
        try:
            yield from read(path)
        except InputError as error:
            yield error


def remark(path: Path, text: str | None) -> None:
    """Tell the user what was concluded about a file."""
    if text:
        print(f"{path}: {text}", file=sys.stderr)
