"""`lieferwerk edifact show`."""

import sys
from pathlib import Path

import typer

from lieferwerk_shared.errors import InputError


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    edifact = typer.Typer(no_args_is_help=True, help="Look into EDIFACT files.")
    app.add_typer(edifact, name="edifact")

    @edifact.command()
    def show(file: Path) -> None:
        """Explain a file segment by segment. Exits 1 if its syntax is faulty."""
        from lieferwerk.market.edifact.explaining import explain
        from lieferwerk.market.parts import opened

        faults = 0
        with opened(file) as content:
            for line in explain(content):
                if isinstance(line, InputError):
                    faults += 1
                    sys.stdout.flush()
                    print(f"lieferwerk: {file}: {line}", file=sys.stderr)
                else:
                    print(line)
        if faults:
            raise typer.Exit(1)
