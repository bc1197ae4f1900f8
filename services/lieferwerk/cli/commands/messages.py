"""`lieferwerk messages`."""

import sys
import time
from typing import Annotated

import typer

from lieferwerk_shared.errors import InputError

FOLLOW_EVERY_S = 0.5


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(messages)


def messages(
    topics: Annotated[list[str], typer.Argument(metavar="TOPIC...", help="Such as lieferwerk.grid-orders.")],
    follow: Annotated[bool, typer.Option("--follow", help="Keep printing new ones.")] = False,
) -> None:
    """Print the last 35 days of a topic as JSON lines: the way to consume one without Kafka."""
    from lieferwerk.cli.stores import installation
    from lieferwerk_shared.messages import catalogue
    from lieferwerk_shared.runtime.outbox import read_outbox

    if unknown := set(topics) - set(catalogue.topics()):
        raise typer.BadParameter(
            f"there is no topic {min(unknown)}; known: {', '.join(sorted(catalogue.topics()))}"
        )
    with installation() as system:
        if system.config.settings.kafka:
            raise InputError("this installation runs on Kafka: read the topic with any Kafka consumer")
        positions = dict.fromkeys(system.databases, 0)
        while True:
            before = dict(positions)
            for owner, database in system.databases.items():
                with database.reading() as session:
                    rows = read_outbox(session, limit=1000, after=positions[owner], topics=topics)
                for positions[owner], record in rows:
                    sys.stdout.buffer.write(record.value + b"\n")
            if positions == before:
                sys.stdout.buffer.flush()
                if not follow:
                    return
                time.sleep(FOLLOW_EVERY_S)
