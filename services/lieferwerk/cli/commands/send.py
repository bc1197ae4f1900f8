"""`lieferwerk send`."""

import io
import sys
from typing import Annotated

import typer

from lieferwerk.cli.publishing import publish
from lieferwerk_shared.errors import InputError


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(send)


def send(
    file: Annotated[str, typer.Argument(help="CloudEvents, one a line or as a JSON array; - for input.")],
) -> None:
    """Publish messages. A bad line is reported and kept as a dead letter, and the others go on."""
    from lieferwerk.cli.readers.events import read_events

    try:
        stream = io.BufferedReader(io.FileIO(sys.stdin.fileno() if file == "-" else file))
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    with stream:
        publish(read_events(stream, "input" if file == "-" else file))
