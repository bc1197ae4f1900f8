"""`lieferwerk topics`."""

import asyncio
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import typer

from lieferwerk.cli.output import print_table
from lieferwerk.cli.wiring import load_services
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.messages.base import Topic

ACL_HEAD = """\
#!/bin/sh
# Written by `lieferwerk topics acls`: each principal gets the least that it needs.
# Pass on how to reach the cluster: acls.sh --bootstrap-server HOST:PORT --command-config admin.properties
set -eu"""


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Set Kafka up.")
    group.command("list")(list_topics)
    group.command()(create)
    group.command()(acls)
    app.add_typer(group, name="topics")


def list_topics() -> None:
    """Show who writes and who reads each topic."""
    from lieferwerk_shared.messages import catalogue

    services = load_services()
    print_table(
        [
            {
                "topic": name,
                "written_by": topic.written_by,
                "read_by": ", ".join(service.name for service in services if topic in service.reads) or None,
            }
            for name, topic in sorted(catalogue.topics().items())
        ]
    )


def create() -> None:
    """Create the topics that are missing, as the table `broker` of the settings says."""
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.messages import catalogue
    from lieferwerk_shared.runtime.kafka.cluster import Cluster

    config = load_config()
    if not config.settings.kafka:
        raise InputError("no Kafka is configured: set LIEFERWERK_KAFKA")
    created = asyncio.run(Cluster.of(config).ensure_topics(catalogue.topics().values()))
    print("\n".join(f"Created {name}" for name in created) or "All topics exist.")


def acls() -> None:
    """Print a script that grants least-privilege ACLs with Kafka's kafka-acls.sh."""
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.config.settings import Broker
    from lieferwerk_shared.messages import catalogue
    from lieferwerk_shared.messages.grid_orders import GRID_ORDERS
    from lieferwerk_shared.messages.grid_replies import GRID_REPLIES
    from lieferwerk_shared.messages.reading_results import READING_RESULTS
    from lieferwerk_shared.messages.readings import READINGS

    prefix, services = load_config().section(Broker).topic_prefix, load_services()
    topics = list(catalogue.topics().values())
    lines = [ACL_HEAD]
    for service in services:
        lines += _grants(f"lieferwerk-{service.name}", prefix, service.reads, service.writes)
    lines += _grants("meter-data-provider", prefix, [READING_RESULTS], [READINGS])
    lines += _grants("grid-operator", prefix, [GRID_ORDERS], [GRID_REPLIES])
    lines += _grants("lieferwerk-operator", prefix, [], [topic for topic in topics if topic.inbound])
    groups = [f"--group {prefix}lieferwerk-{service.name}" for service in services]
    lines.append(_allow("lieferwerk-operator", "Describe", [*_named(topics, prefix), *groups]))
    print("\n".join(lines))


def _grants(user: str, prefix: str, reads: Sequence["Topic"], writes: Sequence["Topic"]) -> Iterator[str]:
    yield f"\n# {user}"
    if reads:
        yield _allow(user, "Read", [*_named(reads, prefix), f"--group {prefix}{user}"])
    yield _allow(user, "Write", _named(writes, prefix))


def _named(topics: Sequence["Topic"], prefix: str) -> list[str]:
    return sorted(f"--topic {prefix}{topic.name}" for topic in topics)


def _allow(user: str, operation: str, resources: Sequence[str]) -> str:
    command = f'kafka-acls.sh "$@" --add --allow-principal User:{user} --operation {operation}'
    return " \\\n  ".join([command, *resources])
