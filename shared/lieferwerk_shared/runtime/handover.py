"""Gives a file to another program exactly once, whenever the process dies.

A handler calls `stage` and schedules a timer; the timer's handler calls `release`. Staging may be
repeated. Once the timer has committed, a staged file that is missing can only have been released.
"""

import os
from collections.abc import Iterable
from pathlib import Path


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Make the file appear whole and on disk, or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.part")
    with partial.open("wb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)
        file.flush()
        os.fsync(file.fileno())
    _move(partial, path)


def stage(folder: Path, name: str, content: bytes) -> None:
    write_atomically(_staged(folder, name), content)


def staged_content(folder: Path, name: str) -> bytes | None:
    return _staged(folder, name).read_bytes() if _staged(folder, name).exists() else None


def release(folder: Path, name: str) -> None:
    if _staged(folder, name).exists():
        _move(_staged(folder, name), folder / name)


def withdraw(folder: Path, name: str) -> bool:
    """Drop a staged file. Return False if it has been released already."""
    staged, withdrawn = _staged(folder, name), _staged(folder, f"{name}.withdrawn")
    if staged.exists():
        # Kept under another name, so that a repeat after a crash can tell it from a released file.
        _move(staged, withdrawn)
    return withdrawn.exists()


def _staged(folder: Path, name: str) -> Path:
    # Inside the folder, because a rename is atomic only within one file system.
    return folder / ".staged" / f"{name}.staged"


def _move(source: Path, target: Path) -> None:
    source.replace(target)
    if os.name == "posix":
        descriptor = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
