"""Forgets old inbox and outbox rows without weakening a guarantee."""

from collections.abc import Mapping, Sequence

from lieferwerk_shared.runtime.batch import DAY_MS
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.embedded import stored_positions
from lieferwerk_shared.runtime.outbox import LAST_POSITION
from lieferwerk_shared.runtime.service import Service

KEPT_MS = 35 * DAY_MS


def prune_inbox(database: Database, *, now_ms: int) -> None:
    """Forget services' old ids; those from outside have no time and stay.

    The newest time forgotten is noted for each source. A message that is not newer might be a repeat, so
    it becomes a dead letter and never counts twice.
    """
    with database.writing() as session:
        session.run(
            "INSERT INTO marks SELECT 'pruned:' || source, max(sent_ms) FROM inbox WHERE sent_ms < ?"
            " GROUP BY source ON CONFLICT (name) DO UPDATE SET value = excluded.value"
            " WHERE excluded.value > marks.value",
            [now_ms - KEPT_MS],
        )
        session.run(
            "DELETE FROM inbox WHERE sent_ms <= (SELECT value FROM marks WHERE name = 'pruned:' || source)"
        )


def prune_outbox(
    owner: str, outboxes: Mapping[str, Database], services: Sequence[Service], *, now_ms: int
) -> None:
    """Embedded only: drop old messages that every service reading their topic has passed."""
    passed: dict[str, int] = {}
    for service in services:
        position = stored_positions(outboxes[service.name]).get(owner, 0)
        passed |= {topic.name: min(position, passed.get(topic.name, position)) for topic in service.reads}
    with outboxes[owner].writing() as session:
        for (topic,) in session.run(
            "SELECT DISTINCT topic FROM outbox WHERE written_ms < ?", [now_ms - KEPT_MS]
        ):
            session.run(
                "DELETE FROM outbox WHERE topic = ? AND position <= ? AND written_ms < ?",
                [topic, passed.get(topic, LAST_POSITION), now_ms - KEPT_MS],
            )
