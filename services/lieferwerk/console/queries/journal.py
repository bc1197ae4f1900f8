"""Who did what."""

import json

from lieferwerk.console.queries import PAGE_SIZE, page_of
from lieferwerk.console.views import JournalEntry, Page
from lieferwerk_shared.runtime.clock import from_epoch_ms
from lieferwerk_shared.runtime.database import Row, Session

BEYOND_THE_NEWEST = 2**63 - 1
_ENTRIES = """
    SELECT number, at_ms, login, token, action, contract_id, message_id, data,
        (SELECT max(reason) FROM refusals r WHERE r.message_id = j.message_id)
    FROM journal j"""


def _entry(row: Row) -> JournalEntry:
    fields = dict(zip(JournalEntry.model_fields, row, strict=True))
    return JournalEntry.model_validate(
        fields | {"at": from_epoch_ms(fields["at"]), "data": json.loads(fields["data"])}
    )


def journal(session: Session, *, after: int) -> Page[JournalEntry]:
    """The newest comes first."""
    sql = f"{_ENTRIES} WHERE number < ? ORDER BY number DESC LIMIT ?"
    return page_of(session.run(sql, [after, PAGE_SIZE + 1]), _entry)


def entries_of(session: Session, contract_id: str) -> list[JournalEntry]:
    sql = f"{_ENTRIES} WHERE contract_id = ? ORDER BY number DESC"
    return [_entry(row) for row in session.run(sql, [contract_id])]


def entry_for(session: Session, message_id: str) -> JournalEntry | None:
    return next(map(_entry, session.run(f"{_ENTRIES} WHERE message_id = ?", [message_id])), None)
