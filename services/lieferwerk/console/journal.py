"""Records who did what."""

from datetime import datetime

from lieferwerk.console.roles import Actor
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.database import Session

_RECORD = """
    INSERT INTO journal (at_ms, login, token, action, contract_id, task_id, message_id, data)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (message_id) DO NOTHING RETURNING number"""


def record(
    session: Session,
    now: datetime,
    actor: Actor,
    action: str,
    data: str = "{}",
    *,
    contract_id: str | None = None,
    task_id: str | None = None,
    message_id: str | None = None,
) -> bool:
    """Add an entry with this JSON, unless there is one for the message already. Say if it was added."""
    values = [epoch_ms(now), actor.login, actor.token, action, contract_id, task_id, message_id, data]
    return bool(session.run(_RECORD, values))
