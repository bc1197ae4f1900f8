"""`lieferwerk dead-letters`."""

import json
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lieferwerk.cli.output import AsJson, print_table
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk.cli.stores import Installation

Ids = Annotated[
    list[str] | None, typer.Argument(metavar="[ID]...", help="As listed, or the message's own id.")
]
All = Annotated[bool, typer.Option("--all", help="Every open dead letter.")]
COLUMNS = ("id", "topic", "key", "message_id", "reason", "failed_ms", "status")


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Work off messages that could not be handled.")
    group.command("list")(list_open)
    for command in (show, retry, discard):
        group.command()(command)
    app.add_typer(group, name="dead-letters")


def list_open(as_json: AsJson = False) -> None:
    """List the open dead letters, the oldest first."""
    from lieferwerk.cli.stores import installation

    with installation() as system:
        letters = _find(system, "status = ?", "open")
    if as_json:
        print(json.dumps(letters, indent=2))
    elif letters:
        print_table(
            [{n: row[n] for n in ("id", "service", "failed_at", "message_id", "reason")} for row in letters]
        )
    else:
        print("There are no dead letters.")


def show(id: Annotated[str, typer.Argument(help="As listed, or the message's own id.")]) -> None:
    """Show a dead letter's cause and its bytes."""
    from lieferwerk.cli.stores import installation

    with installation() as system:
        for letter in _named(system, id):
            with system.databases[letter["service"]].reading() as session:
                ((value,),) = session.run("SELECT value FROM dead_letters WHERE id = ?", [letter["id"]])
            print("".join(f"{name}: {text}\n" for name, text in letter.items()))
            text = value.decode(errors="backslashreplace")
            # A sender's bytes must not steer the terminal.
            print("".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text))


def retry(ids: Ids = None, every: All = False) -> None:
    """Hand dead letters back to their service. One that fails again becomes a new dead letter."""
    _decide("retry", ids, every)


def discard(ids: Ids = None, every: All = False) -> None:
    """Take dead letters off the list. Their bytes are kept."""
    _decide("discard", ids, every)


def _decide(action: Literal["retry", "discard"], ids: list[str] | None, every: bool) -> None:
    from lieferwerk.cli.stores import installation
    from lieferwerk_shared.messages.envelope import Message
    from lieferwerk_shared.messages.operations import DeadLetterDecided
    from lieferwerk_shared.runtime.entrance import entrance

    if bool(ids) == every:
        raise typer.BadParameter("give ids, or --all")
    with installation() as system:
        letters = _find(system, "status = ?", "open") if every else []
        for id in ids or ():
            if not (still_open := [letter for letter in _named(system, id) if letter["status"] == "open"]):
                raise InputError(f"the dead letter {id} has been dealt with already")
            letters += still_open
    decisions = (
        DeadLetterDecided(service=d["service"], dead_letter_id=d["id"], action=action) for d in letters
    )
    with entrance(system.config) as send:
        send([Message(data, f"{action}-{data.dead_letter_id}", "cli").outgoing() for data in decisions])
    print(f"Asked to {action} {len(letters)}. That takes effect while the services run.")


def _named(system: "Installation", id: str) -> list[dict[str, Any]]:
    if letters := _find(system, "id = ?", id) or _find(system, "message_id = ?", id):
        return letters
    raise InputError(f"there is no dead letter {id}; see `lieferwerk dead-letters list`")


def _find(system: "Installation", condition: str, value: str) -> list[dict[str, Any]]:
    from lieferwerk_shared.runtime.clock import from_epoch_ms

    letters: list[dict[str, Any]] = []
    for service in system.services:
        with system.databases[service.name].reading() as session:
            rows = session.run(f"SELECT {', '.join(COLUMNS)} FROM dead_letters WHERE {condition}", [value])
        letters += [dict(zip(COLUMNS, row, strict=True), service=service.name) for row in rows]
    letters.sort(key=lambda letter: (letter["failed_ms"], letter["id"]))
    for letter in letters:
        letter["failed_at"] = from_epoch_ms(letter.pop("failed_ms")).isoformat(timespec="seconds")
    return letters
