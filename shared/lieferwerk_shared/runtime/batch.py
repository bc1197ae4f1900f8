"""Works off one batch inside one database transaction: repeats, parking, dead letters and timers."""

import hashlib
import traceback
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError
from sqlalchemy import Table

from lieferwerk_shared.config import Config
from lieferwerk_shared.errors import describe
from lieferwerk_shared.messages.base import TIMERS
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.messages.operations import DeadLetterClosed, DeadLetterDecided, MessageDeadLettered
from lieferwerk_shared.runtime import tables
from lieferwerk_shared.runtime.arrivals import Arrival, Delivery, Parking, arrive
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.database import Row, Session, is_database_error, is_outage
from lieferwerk_shared.runtime.service import Service
from lieferwerk_shared.runtime.transaction import NotYet, Refused, Transaction
from lieferwerk_shared.runtime.workspace import Mode, Workspace

DAY_MS = 86_400_000
SHORTEST_RETRY_MS = 5_000
PARKED_TOO_LONG_MS = 3 * DAY_MS
LONGEST_REASON = 1000
UNCOUNTED = "uncounted dead letter"
"""The inbox's source for the id of a dead letter whose message never got an inbox row of its own."""
_PARKED = "SELECT id, key, parked_ms, reported, awaits, topic, value, traceparent FROM parked"


class Batch:
    def __init__(self, service: Service, config: Config, session: Session, now: datetime) -> None:
        self.workspace = Workspace(session)
        self.tx = Transaction(self.workspace, config, now, service.name, service.may_write)
        self.now_ms = epoch_ms(now)
        self._service = service
        self._session = session
        self._waiting: dict[str, list[Arrival]] = defaultdict(list)
        self._buried: set[bytes] = set()

    # The three kinds of work. A `blame` turns the batch's only item into a dead letter without trying it.

    def receive(self, arrivals: Sequence[Arrival], blame: str | None) -> None:
        names = {alias for arrival in arrivals if (alias := arrival.alias) and not arrival.key}
        awaited = self._session.among("SELECT DISTINCT key FROM parked WHERE key {among}", names)
        keys = self._claim(arrivals, [name for (name,) in awaited])
        seen = self._seen(arrivals)
        marks = self._session.run("SELECT name, value FROM marks WHERE name LIKE ?", ["pruned:%"])
        pruned: dict[str, int] = dict(marks)
        for arrival, key in zip(arrivals, keys, strict=True):
            message = arrival.message
            if message is None:
                self._bury_once(arrival, None, arrival.fault or "")
                continue
            known = seen.get((message.id, message.source))
            sent_ms = epoch_ms(message.time) if message.time and not arrival.inbound else None
            if known == arrival.digest:
                continue
            if known is not None:
                self._bury_once(arrival, key, "this source and id were already used for other data")
                continue
            seen[message.id, message.source] = arrival.digest
            self._write(tables.inbox, "insert", (message.id, message.source, arrival.digest, sent_ms))
            if sent_ms is not None and sent_ms <= pruned.get(f"pruned:{message.source}", 0):
                self._bury(arrival, key, "older than the inbox remembers, so it may be a repeat")
            else:
                if key and not (blame or arrival.key) and arrival.alias:
                    self._take_up_earlier(arrival.alias, key)
                self._take(arrival, key, blame)

    def fire(self, due: Sequence[Row], blame: str | None) -> None:
        keys = {key for key, _name in due}
        self._claim([], keys)
        # Read again under the lock: another replica may have fired or moved them.
        sql = "SELECT key, name, value FROM timers WHERE due_ms <= ? AND key {among}"
        values = {(key, name): value for key, name, value in self._session.among(sql, keys, self.now_ms)}
        for key, name in due:
            # One timer a key and round, because it may move or cancel the key's next one.
            if (key, name) not in values or key not in keys:
                continue
            keys.remove(key)
            self._write(tables.timers, "delete", (key, name))
            if arrival := arrive(self._service, Delivery(TIMERS.name, values[key, name])):
                self._take(arrival, key, blame)

    def retry(self, ids: Sequence[str], blame: str | None) -> None:
        arrivals = self._parked(self._session.among(_PARKED + " WHERE id {among}", ids))
        keys = self._claim(arrivals, {arrival.parking.key for arrival in arrivals if arrival.parking})
        waiting = {a.parking.id: a for queue in self._waiting.values() for a in queue if a.parking}
        for before_lock, key in zip(arrivals, keys, strict=True):
            parking = before_lock.parking
            arrival = waiting.get(parking.id) if parking else None
            if parking and arrival and any(a is arrival for a in self._waiting[parking.key]):
                self._waiting[parking.key] = [a for a in self._waiting[parking.key] if a is not arrival]
                self._take(arrival, key, blame)

    # One message

    def _take(self, arrival: Arrival, key: str | None, blame: str | None) -> None:
        if arrival.message is None or blame:
            self._bury(arrival, key, blame or arrival.fault or "")
        elif key is None:
            self._park(
                arrival, arrival.alias or "", NotYet(f"waiting for {arrival.alias}", until=arrival.alias)
            )
        elif self._attempt(arrival, key):
            self._take_up_waiting(key)

    def _take_up_earlier(self, alias: str, key: str) -> None:
        """Messages that waited for this name to be known keep their turn."""
        if earlier := self._waiting.pop(alias, None):
            self._waiting[key] += earlier
            self._take_up_waiting(key)

    def _take_up_waiting(self, key: str) -> None:
        """Try what is parked for this key, in its order, for as long as that gets anywhere."""
        while queue := self._waiting.pop(key, None):
            if not sum(self._attempt(arrival, key) for arrival in queue):
                break

    def _attempt(self, arrival: Arrival, key: str) -> bool:
        if arrival.message is None:
            self._bury(arrival, key, arrival.fault or "")
            return False
        self.tx.begin(arrival.message, key)
        try:
            self._dispatch(arrival.message)
        except NotYet as wait:
            self.workspace.undo()
            self._park(arrival, key, wait)
            return False
        except Exception as error:
            if is_database_error(error) or is_outage(error):
                raise
            self.workspace.undo()
            self._bury(arrival, key, str(error) if isinstance(error, Refused) else explain(error))
            return False
        self._unpark(arrival)
        self.workspace.keep()
        return True

    def _dispatch(self, message: Message) -> None:
        data = message.data
        if isinstance(data, DeadLetterDecided):
            self._decide(data)
        elif isinstance(data, Contract) and self._service.keeps_contracts and not self.tx.keep_contract(data):
            return
        elif handled := self._service.handlers.get(data.type):
            handled[1](self.tx, data)

    # Parking

    def _park(self, arrival: Arrival, key: str, wait: NotYet) -> None:
        assert arrival.message is not None
        self.tx.begin(arrival.message, key)
        before = arrival.parking or Parking(new_id(), key, self.now_ms, reported=False, awaits=wait.until)
        age_ms = self.now_ms - before.parked_ms
        parking = before._replace(key=key, reported=age_ms >= PARKED_TOO_LONG_MS, awaits=wait.until)
        if arrival.parking is None:
            self.tx.log("message.parked", type=arrival.message.data.type, reason=str(wait))
        if before.reported and before.task != parking.task:
            self.tx.close_task("parked-message", before.task)
        if parking.reported and not (before.reported and before.task == parking.task):
            about = f"{arrival.message.data.type} {arrival.message.id}"
            self.tx.raise_task(
                "parked-message", parking.task, f"Die Nachricht {about} wartet seit Tagen: {wait}"
            )
        retry_ms = self.now_ms + min(max(age_ms, SHORTEST_RETRY_MS), DAY_MS)
        row = parking.id, key, wait.until, arrival.topic, arrival.value, _storable(str(wait))
        times = parking.parked_ms, retry_ms
        self._write(tables.parked, "replace", (*row, *times, parking.reported, arrival.message.traceparent))
        self._waiting[key].append(replace(arrival, parking=parking))
        self.workspace.keep()

    def _unpark(self, arrival: Arrival) -> None:
        if arrival.parking:
            self._write(tables.parked, "delete", (arrival.parking.id,))
            if arrival.parking.reported:
                self.tx.close_task("parked-message", arrival.parking.task)

    def _parked(self, rows: Iterable[Row]) -> list[Arrival]:
        arrivals = []
        for id, key, parked_ms, reported, awaits, *record in sorted(rows, key=lambda row: (row[2], row[0])):
            arrival = arrive(self._service, Delivery(*record))
            arrival = arrival or Arrival(
                record[0], record[1], fault="this service no longer handles the type"
            )
            arrival.parking = Parking(id, key, parked_ms, bool(reported), awaits)
            arrivals.append(arrival)
        return arrivals

    # Dead letters

    def _bury(self, arrival: Arrival, key: str | None, reason: str, *, counted: bool = True) -> None:
        notice = MessageDeadLettered(
            service=self._service.name,
            message_id=arrival.message_id,
            reason=_storable(reason),
            dead_letter_id=new_id(),
        )
        stand_in = Message(notice, arrival.message_id or notice.dead_letter_id, self._service.source)
        self.tx.begin(arrival.message or stand_in, key or notice.dead_letter_id)
        self._unpark(arrival)
        row = notice.dead_letter_id, arrival.topic, key, arrival.message_id, arrival.value, notice.reason
        self._write(tables.dead_letters, "insert", (*row, self.now_ms, "open"))
        if not counted:
            self._write(tables.inbox, "insert", (notice.dead_letter_id, UNCOUNTED, b"", None))
        self.tx.publish(notice)
        self.workspace.keep()

    def _bury_once(self, arrival: Arrival, key: str | None, reason: str) -> None:
        """Its id cannot tell this message from a repeat, so the inbox remembers it by its bytes."""
        digest = hashlib.blake2b(arrival.topic.encode() + arrival.value, digest_size=16).digest()
        identity = digest.hex(), "dead letter"
        known = "SELECT 1 FROM inbox WHERE id = ? AND source = ?"
        if digest not in self._buried and not self._session.run(known, identity):
            self._buried.add(digest)
            self._write(tables.inbox, "insert", (*identity, digest, None))
            self._bury(arrival, key, reason, counted=False)

    def _decide(self, decision: DeadLetterDecided) -> None:
        if decision.service != self._service.name:
            return
        sql = (
            "UPDATE dead_letters SET status = ? WHERE id = ? AND status = 'open' RETURNING topic, key, value"
        )
        for topic, key, value in self._session.run(sql, [decision.action, decision.dead_letter_id]):
            self.tx.publish(DeadLetterClosed(**dict(decision)))
            if decision.action == "retry":
                self._hand_back(decision.dead_letter_id, topic, key or decision.dead_letter_id, value)

    def _hand_back(self, id: str, topic: str, key: str, value: bytes) -> None:
        """Park a dead letter for an immediate try, unless the inbox shows that it would count twice."""
        arrival = arrive(self._service, Delivery(topic, value))
        counted = not self._session.run("SELECT 1 FROM inbox WHERE id = ? AND source = ?", [id, UNCOUNTED])
        if arrival and arrival.fault:
            self._bury(arrival, None, arrival.fault, counted=counted)
            return
        if arrival and arrival.message and topic != TIMERS.name:
            identity = arrival.message.id, arrival.message.source
            known = self._seen([arrival]).get(identity)
            if known is None:
                self._write(tables.inbox, "insert", (*identity, arrival.digest, None))
            elif known != arrival.digest:
                self._bury(arrival, key, "this source and id were already used for other data", counted=False)
                return
            elif not counted:
                return  # Another copy has come in since.
        row = new_id(), key, None, topic, value, "retry of a dead letter"
        self._write(tables.parked, "replace", (*row, self.now_ms, self.now_ms, False, None))

    # Loading

    def _claim(self, arrivals: Sequence[Arrival], more_keys: Iterable[str] = ()) -> list[str | None]:
        """Find and lock the key of each arrival, and load what is parked for those keys."""
        aliases = {alias for arrival in arrivals if (alias := arrival.alias)}
        self.workspace.load_aliases(aliases)
        keys = [a.key or (self.workspace.resolve(a.alias) if a.alias else None) for a in arrivals]
        claimed = {*filter(None, keys), *more_keys}
        # A message with both a key and an alias may be about to bind the two, and no other replica may.
        binding = {alias for arrival in arrivals if (alias := arrival.alias) and arrival.key}
        self.workspace.claim(claimed, also_lock=binding)
        self.workspace.load_aliases(binding)
        for arrival in self._parked(self._session.among(_PARKED + " WHERE key {among}", claimed)):
            assert arrival.parking is not None
            self._waiting[arrival.parking.key].append(arrival)
        return keys

    def _seen(self, arrivals: Sequence[Arrival]) -> dict[tuple[str, str], bytes]:
        ids = {arrival.message.id for arrival in arrivals if arrival.message}
        rows = self._session.among("SELECT id, source, digest FROM inbox WHERE id {among}", ids)
        return {(id, source): digest for id, source, digest in rows}

    def _write(self, table: Table, mode: Mode, row: Row) -> None:
        self.workspace.finished.rows.append((table, mode, row))


def explain(error: BaseException) -> str:
    """Say what failed and where. An exception's own text is left out, as it may quote personal data."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((f for f in reversed(frames) if "lieferwerk" in f.filename), frames[-1])
    detail = f" ({describe(error)})" if isinstance(error, ValidationError) else ""
    return f"{type(error).__name__}{detail} in {frame.name}, {Path(frame.filename).name}:{frame.lineno}"


def _storable(text: str) -> str:
    return text[:LONGEST_REASON].encode(errors="replace").decode().replace("\0", "")
