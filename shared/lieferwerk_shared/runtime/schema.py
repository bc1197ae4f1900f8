"""Brings a database up to date. The runtime's tables and the service's have an Alembic history each."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect

from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime.database import MIGRATION_LOCK, Database, Session
from lieferwerk_shared.runtime.service import Service

if TYPE_CHECKING:
    from alembic.config import Config

RUNTIME_MIGRATIONS = "lieferwerk_shared.runtime.migrations"


def version_table(package: str) -> str:
    return "runtime_version" if package == RUNTIME_MIGRATIONS else "alembic_version"


@cache
def newest_revision(package: str) -> str:
    """Revisions are numbered in their file names, so a store that is up to date opens without Alembic."""
    return max((file.name[:4] for file in files(package).iterdir() if file.name[:4].isdigit()), default="")


def alembic_config(package: str, connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": version_table(package)})
    for option, value in {
        "script_location": Path(__file__).with_name("alembic_env"),
        "version_locations": files(package),
        "path_separator": "newline",
    }.items():
        config.set_main_option(option, str(value).replace("%", "%%"))
    return config


def migrate(database: Database, service: Service) -> None:
    packages = [RUNTIME_MIGRATIONS, *filter(None, [service.migrations])]
    with database.reading() as session:
        if all(_is_current(session, package, service) for package in packages):
            return
    from alembic import command

    with database.writing() as session:
        if session.is_postgresql:
            session.run(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")
        for package in packages:
            command.upgrade(alembic_config(package, session.connection), "head")
        if service.migrations is None:
            service.tables.metadata.create_all(session.connection)


def _is_current(session: Session, package: str, service: Service) -> bool:
    if not inspect(session.connection).has_table(version_table(package)):
        return False
    revision = max(
        (row[0] for row in session.run(f"SELECT version_num FROM {version_table(package)}")), default=""
    )
    if revision > newest_revision(package):
        raise InputError(f"the store of {service.name} was written by a newer Lieferwerk; upgrade this one")
    return bool(revision == newest_revision(package))
