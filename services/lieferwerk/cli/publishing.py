"""Gets what `import` and `send` have read into the system, or prints it."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.envelope import Message, Outgoing

DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the messages as JSON lines; publish nothing.")]
CHUNK_RECORDS, CHUNK_BYTES = 2000, 4 * 2**20
PROGRESS_EVERY_S = 2.0


def publish(items: Iterable["Message | Outgoing | InputError"], *, dry_run: bool = False) -> None:
    """Publish a stream. An `InputError` in it is a bad row: it is reported, the rest goes on, exit is 1."""
    from lieferwerk_shared.messages.envelope import Message

    sent = faults = chunk_bytes = 0
    chunk: list[Outgoing] = []
    with _printer() if dry_run else _sender() as send:
        reported_at = time.monotonic()
        try:
            for item in items:
                if isinstance(item, InputError):
                    faults += 1
                    print(f"lieferwerk: {item}", file=sys.stderr)
                    continue
                chunk.append(item.outgoing() if isinstance(item, Message) else item)
                sent, chunk_bytes = sent + 1, chunk_bytes + len(chunk[-1].value)
                if len(chunk) >= CHUNK_RECORDS or chunk_bytes >= CHUNK_BYTES:
                    send(chunk)
                    chunk, chunk_bytes = [], 0
                if time.monotonic() - reported_at > PROGRESS_EVERY_S:
                    print(f"{sent} messages so far", file=sys.stderr)
                    reported_at = time.monotonic()
        except InputError:
            send(chunk)
            raise
        send(chunk)
    if not dry_run:
        print(
            f"Published {sent} message{'' if sent == 1 else 's'}"
            + (f"; faults: {faults}." if faults else ".")
        )
    if faults:
        raise typer.Exit(1)


@contextmanager
def _printer() -> Iterator[Callable[[list["Outgoing"]], None]]:
    yield lambda chunk: sys.stdout.writelines(f"{record.value.decode()}\n" for record in chunk)


@contextmanager
def _sender() -> Iterator[Callable[[list["Outgoing"]], None]]:
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime.entrance import entrance

    with entrance(load_config()) as send:
        yield send
