"""Puts a file together, archives it, and reads it a megabyte at a time."""

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import timedelta

from lieferwerk.market.edifact.interchanges import STRETCH_BYTES, survey
from lieferwerk.market.handlers.interchanges import admit, read_stretch
from lieferwerk.market.handlers.notices import tell_clerk
from lieferwerk.market.parts import unpacked
from lieferwerk.market.records import File
from lieferwerk.market.service import service
from lieferwerk.market.settings import folders_of
from lieferwerk.market.store import FILES, FilePart, content_of_part
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.market_commands import FilePartSubmitted
from lieferwerk_shared.messages.market_log import FileContinued
from lieferwerk_shared.runtime import Refused, Transaction
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.handover import write_atomically

PARTS_DUE_WITHIN = timedelta(hours=1)
INTERCHANGES_AT_ONCE = 200


class PartsOverdue(Timer, type="edifact-parts.overdue"):
    pass


@service.on
def collect(tx: Transaction, part: FilePartSubmitted) -> None:
    file = tx.edit(FILES)
    if file.archived_as or part.number in file.parts_here:
        tx.log("edifact.repeated")
        return
    try:
        packed = base64.b64decode(part.content, validate=True)
        content = unpacked(packed)
    except ValueError as error:
        raise Refused(f"content: {error}") from None
    if file.parts not in (0, part.parts):
        raise Refused(f"parts: the other parts of this file say {file.parts}")
    file.name, file.parts, file.values_for = part.name, part.parts, part.values_for
    file.parts_here.add(part.number)
    if len(file.parts_here) < file.parts:
        tx.insert(FilePart, file=tx.key, number=part.number, content=packed)
        tx.schedule(PartsOverdue(), tx.now + PARTS_DUE_WITHIN)
        return
    _archive(tx, file, part, content)
    read_on(tx, FileContinued())


def _archive(tx: Transaction, file: File, last: FilePartSubmitted, content: bytes) -> None:
    def contents() -> Iterator[bytes]:
        digest = hashlib.sha256()
        for number in range(1, file.parts + 1):
            if number == last.number:
                chunk = content
            else:
                chunk = unpacked(tx.select(content_of_part(tx.key, number))[0][0])
                tx.delete(FilePart, file=tx.key, number=number)
            digest.update(chunk)
            yield chunk
        if digest.hexdigest() != last.sha256:
            raise Refused("sha256: the parts do not add up to this file")

    stem = re.sub("[^0-9A-Za-z_-]", "-", file.name.rsplit(".", 1)[0])[:100]
    file.archived_as = f"in/{tx.today}/{stem}.{last.sha256[:16]}.txt"
    write_atomically(tx.config.derived(folders_of).archive / file.archived_as, contents())
    file.received_at, file.parts_here = tx.now, set()
    if file.parts > 1:
        tx.cancel(PartsOverdue)
        tx.close_task("incomplete-file", last.sha256)


@service.on
def read_on(tx: Transaction, _: FileContinued) -> None:
    """Each step is one transaction, so memory stays bounded and other files are not kept waiting."""
    file = tx.edit(FILES)
    if file.finished or not file.archived_as:
        return
    path = tx.config.derived(folders_of).archive / file.archived_as
    if not path.is_file():
        raise Refused("the file is not in the archive, which all replicas of market must share")
    with path.open("rb") as content:
        following = survey(content, start=file.position)
        size = interchanges = 0
        while size < STRETCH_BYTES and interchanges < INTERCHANGES_AT_ONCE:
            if file.reading:
                size += read_stretch(tx, file, file.reading, content)
            elif interchange := next(following, None):
                admit(tx, file, interchange)
                file.position, interchanges = interchange.end, interchanges + 1
            else:
                file.finished = True
                return
    tx.publish(FileContinued())


@service.on
def report_missing_parts(tx: Transaction, _: PartsOverdue) -> None:
    file = tx.view(FILES)
    text = (
        f"Von der Datei {file.name} sind nur {len(file.parts_here)} von {file.parts} Teilen angekommen."
        " Bitte importieren Sie sie noch einmal."
    )
    tell_clerk(tx, "incomplete-file", tx.key.removeprefix("file:"), text)


@service.check
def every_file_is_read_to_its_end(session: Session) -> Iterable[str]:
    for key, body in session.run("SELECT key, body FROM files WHERE body LIKE ?", ['%"finished":false%']):
        file = FILES.parse(body)
        yield f"{key} ({file.name}) " + ("is not read to its end" if file.archived_as else "lacks parts")
