"""Collects what a batch reads and writes, so that it costs a few statements, and undoes one message."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from sqlalchemy import Table

from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.runtime import tables
from lieferwerk_shared.runtime.database import Row, Session, columns_of
from lieferwerk_shared.runtime.state import Documents, S

Mode = Literal["insert", "replace", "delete"]
Slot = tuple[Documents[Any], str]


@dataclass(slots=True)
class Effects:
    """What one message, or all finished messages, want written."""

    rows: list[tuple[Table, Mode, Row]] = field(default_factory=list)
    published: list[tuple[Message, bytes]] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    signals: set[str] = field(default_factory=set)
    log: list[tuple[str, str, dict[str, object]]] = field(default_factory=list)

    def absorb(self, other: "Effects") -> None:
        self.rows += other.rows
        self.published += other.published
        self.aliases |= other.aliases
        self.signals |= other.signals
        self.log += other.log


class Workspace:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.finished = Effects()
        self.current = Effects()
        self._keys: set[str] = set()
        self._locked: set[str] = set()
        self._aliases: dict[str, str | None] = {}
        self._stored: dict[Documents[Any], dict[str, str | None]] = defaultdict(dict)
        self._live: dict[Slot, Any] = {}
        self._edited: set[Slot] = set()
        self._undo: dict[Slot, str | None] = {}

    def claim(self, keys: Collection[str], *, also_lock: Collection[str] = ()) -> None:
        """Lock the batch's keys. The first read of a table then loads the documents of them all."""
        self._keys.update(keys)
        self._lock({*keys, *also_lock})

    def _lock(self, keys: set[str]) -> None:
        self.session.lock(keys - self._locked)
        self._locked |= keys

    def load_aliases(self, names: Collection[str]) -> None:
        found: dict[str, str] = dict(
            self.session.among("SELECT name, key FROM aliases WHERE name {among}", names)
        )
        self._aliases |= {name: found.get(name) for name in names}

    def resolve(self, name: str) -> str | None:
        if key := self.current.aliases.get(name) or self.finished.aliases.get(name):
            return key
        if name not in self._aliases:
            self.load_aliases([name])
        return self._aliases[name]

    def view(self, documents: Documents[S], key: str) -> S:
        slot = documents, key
        if slot not in self._live:
            stored = self._stored[documents]
            if key not in stored:
                wanted = (self._keys - stored.keys()) if key in self._keys else {key}
                sql = f'SELECT key, body FROM "{documents.table.name}" WHERE key {{among}}'
                stored |= dict.fromkeys(wanted) | dict(self.session.among(sql, wanted))
            body = stored[key]
            self._live[slot] = documents.model() if body is None else documents.parse(body)
        document: S = self._live[slot]
        return document

    def edit(self, documents: Documents[S], key: str) -> S:
        slot = documents, key
        if slot not in self._undo:
            if key not in self._keys and slot not in self._edited:
                # Another replica may have written it since it was viewed without a lock.
                self._lock({key})
                self._stored[documents].pop(key, None)
                self._live.pop(slot, None)
            self._undo[slot] = documents.dump(self._live[slot]) if slot in self._edited else None
            self._edited.add(slot)
        return self.view(documents, key)

    def keep(self) -> None:
        """The current message is done."""
        self.finished.absorb(self.current)
        self.current, self._undo = Effects(), {}

    def undo(self) -> None:
        """Forget everything that the current message did."""
        for slot, before in self._undo.items():
            if before is None:
                self._live.pop(slot, None)
                self._edited.discard(slot)
            else:
                self._live[slot] = slot[0].parse(before)
        self.current, self._undo = Effects(), {}

    def write_rows(self) -> None:
        """Write the rows of finished messages, a statement or three a table. The last word on a key wins."""
        inserts: dict[Table, list[Row]] = defaultdict(list)
        latest: dict[Table, dict[Row, Row | None]] = defaultdict(dict)
        for table, mode, row in self.finished.rows:
            if mode == "insert":
                inserts[table].append(row)
            elif mode == "delete":
                latest[table][row] = None
            else:
                latest[table][tuple([row[n] for n in _key_positions(table)])] = row
        self.finished.rows = []
        for table, rows in inserts.items():
            self.session.write(table, rows)
        for table, by_key in latest.items():
            self.session.delete(table, [key for key, row in by_key.items() if row is None])
            self.session.write(table, [row for row in by_key.values() if row is not None], replace=True)

    def write_all(self, *, now_ms: int) -> None:
        self.write_rows()
        changed: dict[Table, list[Row]] = defaultdict(list)
        for documents, key in self._edited:
            body, stored = documents.dump(self._live[documents, key]), self._stored[documents][key]
            if body != (_empty(documents) if stored is None else stored):
                changed[documents.table].append((key, body))
        for table, rows in changed.items():
            self.session.write(table, rows, replace=True)
        done = self.finished
        self.session.write(tables.aliases, sorted(done.aliases.items()), replace=True)
        wake = "UPDATE parked SET retry_ms = ? WHERE awaits {among}"
        self.session.among(wake, done.signals | done.aliases.keys(), now_ms)
        self.session.write(tables.outbox, [outbox_row(*sent, now_ms) for sent in done.published])


def outbox_row(message: Message, value: bytes, now_ms: int) -> Row:
    return message.data.topic.name, message.partition_key, value, message.traceparent, now_ms


@cache
def _key_positions(table: Table) -> list[int]:
    return [columns_of(table).index(column.name) for column in table.primary_key]


@cache
def _empty(documents: Documents[Any]) -> str:
    return documents.dump(documents.model())
