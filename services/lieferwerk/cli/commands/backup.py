"""`lieferwerk backup`."""

import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from lieferwerk_shared.errors import InputError

WAIT_S = 120


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(backup)


def backup(target: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")]) -> None:
    """Copy an embedded installation's data, also while it runs. The copy is a data folder itself."""
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime.stores import Stores

    config = load_config()
    stores = Stores.of(config)
    if stores.url or not stores.embedded:
        raise InputError(
            "this backs up embedded SQLite stores; for Kafka or PostgreSQL see docs/operations.md"
        )
    if not (files := sorted(stores.folder.glob("*.sqlite"))):
        raise InputError(f"{stores.folder}: there are no stores to back up")
    if (target.exists() and any(target.iterdir())) or target.resolve().is_relative_to(
        config.data_dir.resolve()
    ):
        raise InputError(f"{target}: must be a new or empty folder outside the data folder")
    # Named at the end, so that a backup that broke off never looks like a whole one.
    partial = target / "stores.partial"
    partial.mkdir(parents=True)
    _copy_at_one_moment(files, partial)
    # Documents never change and are written before their row commits, so every row copied finds its file.
    skipped = shutil.ignore_patterns(stores.folder.name, "*.part")
    shutil.copytree(config.data_dir, target, ignore=skipped, dirs_exist_ok=True, copy_function=_copy_if_there)
    partial.rename(target / stores.folder.name)
    print(f"Backed up {len(files)} stores and all documents to {target}.")


def _copy_at_one_moment(files: list[Path], folder: Path) -> None:
    """Hold all writers just long enough to open a snapshot of each store, so that the copies fit together."""
    with ExitStack() as opened:
        snapshots = [opened.enter_context(closing(sqlite3.connect(file, WAIT_S))) for file in files]
        with ExitStack() as held:
            for file in files:
                held.enter_context(closing(sqlite3.connect(file, WAIT_S))).execute("BEGIN IMMEDIATE")
            for snapshot in snapshots:
                snapshot.execute("BEGIN")
                snapshot.execute("SELECT count(*) FROM sqlite_master").fetchall()
        for file, snapshot in zip(files, snapshots, strict=True):
            with closing(sqlite3.connect(folder / file.name)) as copy:
                snapshot.backup(copy)


def _copy_if_there(source: str, target: str) -> None:
    """A print shop or a gateway may have taken the file since the folder was listed."""
    with suppress(FileNotFoundError):
        shutil.copy2(source, target)
