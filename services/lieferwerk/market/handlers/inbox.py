"""Takes files out of the folder that the AS4 gateway fills."""

import os
import time
from pathlib import Path

from lieferwerk.market.handlers.notices import tell_clerk
from lieferwerk.market.parts import SOURCE, opened, parts_of, printable_name
from lieferwerk.market.service import service
from lieferwerk.market.settings import folders_of
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.messages.market_log import FileRefused
from lieferwerk_shared.runtime import Transaction
from lieferwerk_shared.runtime.worker import Worker

FILES_AT_ONCE = 200
UNFINISHED_SUFFIXES = (".part", ".tmp", ".filepart")
QUIET_S = 60
"""How long a file without an end must have lain unchanged before it counts as broken, not as growing."""


def create_folders(tx: Transaction) -> None:
    folders = tx.config.derived(folders_of)
    for folder in (folders.inbox, folders.outbox):
        folder.mkdir(parents=True, exist_ok=True)


def empty_inbox(worker: Worker) -> bool:
    """A file is removed only once its parts are stored. If two replicas take it, its parts count once."""
    waiting = _waiting(worker.config.derived(folders_of).inbox)[:FILES_AT_ONCE]
    for path in waiting:
        try:
            with opened(path) as file:
                for part in parts_of(file, name=printable_name(path)):
                    worker.submit([part])
        except InputError as error:
            _set_aside(worker, path, str(error).removeprefix(f"{path}: "))
        else:
            path.unlink(missing_ok=True)
    return bool(waiting)


def _waiting(inbox: Path) -> list[Path]:
    """Return the finished files, the oldest first."""
    found = []
    for path in inbox.iterdir():
        if path.name.startswith(".") or path.suffix.lower() in UNFINISHED_SUFFIXES or not path.is_file():
            continue
        try:
            changed = path.stat().st_mtime
        except FileNotFoundError:
            continue
        if time.time() - changed > QUIET_S or _has_an_end(path):
            found.append((changed, path))
    return [path for _, path in sorted(found)]


def _has_an_end(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 100))
            _, unz, rest = file.read().rpartition(b"UNZ")
    except OSError:
        return False
    return bool(unz) and rest.rstrip().endswith(b"'")


def _set_aside(worker: Worker, path: Path, reason: str) -> None:
    if not path.exists():
        return
    target = path.parent / "refused" / path.name
    target.parent.mkdir(exist_ok=True)
    if target.exists():
        target = target.with_name(new_id())
    worker.submit([Message(FileRefused(name=printable_name(target), reason=reason), new_id(), SOURCE)])
    path.replace(target)


@service.on
def report_refused_file(tx: Transaction, refused: FileRefused) -> None:
    text = (
        f"Die Datei {refused.name} wurde nicht gelesen und liegt im Eingang unter refused: {refused.reason}"
    )
    tell_clerk(tx, "refused-file", tx.message.id, text)


service.on_start = create_folders
service.poll = empty_inbox
