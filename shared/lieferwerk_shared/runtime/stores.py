"""Opens each service's database where the settings say, and creates it if need be."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy
from sqlalchemy import exc

from lieferwerk_shared.config import Config
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.schema import migrate
from lieferwerk_shared.runtime.service import Service


@dataclass(frozen=True)
class Stores:
    folder: Path
    url: str | None = None
    """PostgreSQL, with {service} in it."""
    embedded: bool = True
    """Embedded consumers read outboxes by position, which needs positions to commit in order."""
    schema: str | None = None
    """A simulation's own corner of each PostgreSQL database."""
    durable: bool = True

    @classmethod
    def of(cls, config: Config) -> "Stores":
        url = config.settings.database.get_secret_value() if config.settings.database else None
        return cls(config.data_dir / "stores", url, not config.settings.kafka)

    def open(self, service: Service) -> Database:
        if self.url is None or service.simulated:
            database = Database.sqlite(self.folder / f"{service.name}.sqlite", durable=self.durable)
        else:
            url = self.url.replace("{service}", service.name)
            database = Database.postgresql(url, schema=self.schema, single_writer=self.embedded)
            _create_if_missing(database)
            if self.schema:
                with database.writing() as session:
                    session.run(f'CREATE SCHEMA IF NOT EXISTS "{self.schema}"')
        migrate(database, service)
        return database

    def discard(self, database: Database) -> None:
        """Drop a simulation's schema."""
        if self.schema and database.engine.dialect.name == "postgresql":
            with database.writing() as session:
                session.run(f'DROP SCHEMA "{self.schema}" CASCADE')


def _create_if_missing(database: Database) -> None:
    try:
        database.engine.connect().close()
    except exc.OperationalError:
        url = database.engine.url
        server = sqlalchemy.create_engine(
            url.set(database="postgres"), isolation_level="AUTOCOMMIT", connect_args={"connect_timeout": 10}
        )
        name = server.dialect.identifier_preparer.quote_identifier(url.database or "")
        # Another replica may have been quicker, or the role may not create databases: connecting tells.
        with contextlib.suppress(exc.DBAPIError), server.connect() as connection:
            connection.exec_driver_sql(f"CREATE DATABASE {name}")
        server.dispose()
        database.engine.connect().close()
