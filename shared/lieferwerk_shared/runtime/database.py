"""One service's database, SQLite or PostgreSQL, and the few statements that must be fast on both."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import Connection, Table, event, exc
from sqlalchemy.dialects import postgresql

Row = tuple[Any, ...]
Names = tuple[str, ...]
SQLITE_PARAMETERS = 30_000
SQLITE_WAIT_S = 30
# Any number will do, as long as nothing else in the database takes advisory locks with it.
SINGLE_WRITER_LOCK, RELAY_LOCK, MIGRATION_LOCK = 74_001, 74_002, 74_003


def is_database_error(error: BaseException) -> bool:
    return isinstance(error, exc.DBAPIError | sqlite3.Error) or type(error).__module__.startswith("psycopg")


def is_outage(error: BaseException) -> bool:
    """Tell trouble that a later try may not meet, such as a lost connection, a deadlock or a full disk."""
    cause = error.orig if isinstance(error, exc.DBAPIError) else error
    if sqlstate := getattr(cause, "sqlstate", None):
        # Only bad data (22), a broken constraint (23) and a passed limit (54) are a message's own fault.
        return sqlstate[:2] not in ("22", "23", "54")
    if isinstance(cause, sqlite3.Error):
        return not isinstance(cause, sqlite3.IntegrityError | sqlite3.DataError | sqlite3.ProgrammingError)
    if type(cause).__module__.startswith("psycopg"):
        return type(cause).__name__ not in ("DataError", "ProgrammingError")
    return isinstance(cause, OSError | MemoryError | exc.TimeoutError | exc.DisconnectionError)


class Database:
    def __init__(self, engine: sqlalchemy.Engine, *, single_writer: bool) -> None:
        self.engine = engine
        self._single_writer = single_writer

    @classmethod
    def sqlite(cls, path: Path, *, durable: bool = True) -> "Database":
        path.parent.mkdir(parents=True, exist_ok=True)
        engine = sqlalchemy.create_engine(
            sqlalchemy.URL.create("sqlite", database=str(path)),
            connect_args={"timeout": SQLITE_WAIT_S, "isolation_level": None},
            # Each connection has a page cache of its own, so keep to the few that are warm.
            pool_use_lifo=True,
            hide_parameters=True,
        )

        @event.listens_for(engine, "connect")
        def configure(connection: sqlite3.Connection, _record: object) -> None:
            connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
            connection.execute("PRAGMA journal_mode = WAL")

        return cls(engine, single_writer=True)

    @classmethod
    def postgresql(cls, url: str, *, schema: str | None = None, single_writer: bool = False) -> "Database":
        engine = sqlalchemy.create_engine(
            sqlalchemy.make_url(url).set(drivername="postgresql+psycopg"),
            connect_args={"connect_timeout": 10} | ({"options": f"-csearch_path={schema}"} if schema else {}),
            hide_parameters=True,
            pool_size=3,
            max_overflow=5,
        )

        @event.listens_for(engine, "connect")
        def configure(connection: Any, _record: object) -> None:
            # The default compression costs more than all else in storing an invoice.
            connection.execute(
                "SELECT set_config(name, 'lz4', false) FROM pg_settings"
                " WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
            )
            connection.commit()

        return cls(engine, single_writer=single_writer)

    @contextmanager
    def writing(self) -> Iterator["Session"]:
        """Open a transaction that commits when the block ends well."""
        with self._connect() as connection, connection.begin():
            session = Session(connection, locks_keys=not self._single_writer)
            if not session.is_postgresql:
                session.run("BEGIN IMMEDIATE")
            elif self._single_writer:
                session.run(f"SELECT pg_advisory_xact_lock({SINGLE_WRITER_LOCK})")
            yield session

    @contextmanager
    def reading(self, *, snapshot: bool = False) -> Iterator["Session"]:
        """Read without blocking a writer; with `snapshot`, every query sees the same moment."""
        with self._connect() as connection, connection.begin():
            session = Session(connection, locks_keys=False)
            if snapshot:
                repeatable = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
                session.run(repeatable if session.is_postgresql else "BEGIN")
            yield session

    @contextmanager
    def _connect(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            try:
                yield connection
            except Exception as error:
                # Statements that bypass SQLAlchemy do not tell its pool about a lost connection.
                if is_outage(error):
                    connection.invalidate()
                raise

    def close(self) -> None:
        self.engine.dispose()


class Session:
    """A transaction. Bulk statements go straight to the driver: SQLAlchemy's cost a row would dominate."""

    def __init__(self, connection: Connection, *, locks_keys: bool) -> None:
        self.connection = connection
        self.is_postgresql = connection.dialect.name == "postgresql"
        self._locks_keys = locks_keys
        self._driver: Any = connection.connection.driver_connection

    def run(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
        """Run SQL with `?` for its parameters."""
        if self.is_postgresql:
            # A prepared plan made while a table was empty would go on scanning it once it is large.
            cursor = self._driver.execute(sql.replace("?", "%s"), parameters, prepare=False, binary=True)
        else:
            cursor = self._driver.execute(sql, parameters)
        return list(cursor.fetchall()) if cursor.description else []

    def among(self, sql: str, values: Collection[str] | Collection[int], *before: object) -> list[Row]:
        """Run SQL in which `{among}` stands for "is one of `values`", after the other parameters."""
        if not values:
            return []
        listed: list[object] = list(values)
        if self.is_postgresql:
            # Shown the array, the planner would weigh each element, and then often scan the whole table.
            return self.run(sql.format(among="= ANY(ARRAY(SELECT unnest(%b)))"), [*before, listed])
        rows = []
        for start in range(0, len(listed), SQLITE_PARAMETERS):
            part = listed[start : start + SQLITE_PARAMETERS]
            rows += self.run(sql.format(among=f"IN ({','.join('?' * len(part))})"), [*before, *part])
        return rows

    def lock(self, keys: Collection[str]) -> None:
        """Keep other replicas away from these keys until the transaction ends. Sorting avoids deadlocks."""
        if keys and self._locks_keys:
            self.run(
                "INSERT INTO locks SELECT unnest(%b::text[])"
                " ON CONFLICT (key) DO UPDATE SET key = '' WHERE false",
                [sorted(keys)],
            )

    def write(self, table: Table, rows: Sequence[Row], *, replace: bool = False) -> None:
        """Insert rows with a value for each of `columns_of(table)`; `replace` overwrites by primary key."""
        if not rows:
            return
        names = columns_of(table)
        if not self.is_postgresql:
            marks = ", ".join("?" * len(names))
            self._for_each_row(_insert(table, f"VALUES ({marks})", replace), table, names, rows)
        elif replace:
            self._with_columns(_insert(table, f"SELECT * FROM {_unnest(table, names)}", replace), rows)
        else:
            sql = f'COPY "{table.name}" ({_quoted(names)}) FROM STDIN (FORMAT BINARY)'
            with self._driver.cursor().copy(sql) as copy:
                copy.set_types(_types(table, names))
                for row in rows:
                    copy.write_row(row)

    def delete(self, table: Table, primary_keys: Sequence[Row]) -> None:
        if not primary_keys:
            return
        names = tuple(column.name for column in table.primary_key)
        sql = f'DELETE FROM "{table.name}" WHERE ({_quoted(names)})'
        if self.is_postgresql:
            self._with_columns(f"{sql} IN (SELECT * FROM {_unnest(table, names)})", primary_keys)
        else:
            self._for_each_row(f"{sql} = ({', '.join('?' * len(names))})", table, names, primary_keys)

    def _with_columns(self, sql: str, rows: Sequence[Row]) -> None:
        self.run(sql, [list(column) for column in zip(*rows, strict=True)])

    def _for_each_row(self, sql: str, table: Table, names: Names, rows: Sequence[Row]) -> None:
        if dates := [n for n, kind in enumerate(_types(table, names)) if kind == "date"]:
            rows = [tuple([str(v) if v and n in dates else v for n, v in enumerate(row)]) for row in rows]
        self._driver.executemany(sql, rows)


@cache
def columns_of(table: Table) -> Names:
    """Return the columns that an insert fills: all but a serial primary key."""
    return tuple(column.name for column in table.columns if column is not table.autoincrement_column)


@cache
def _types(table: Table, names: Names) -> list[str]:
    dialect = postgresql.dialect()  # type: ignore[no-untyped-call]
    return [table.columns[name].type.compile(dialect).lower() for name in names]


def _unnest(table: Table, names: Names) -> str:
    return f"unnest({', '.join(f'%b::{kind}[]' for kind in _types(table, names))})"


@cache
def _insert(table: Table, source: str, replace: bool) -> str:
    names = columns_of(table)
    sql = f'INSERT INTO "{table.name}" ({_quoted(names)}) {source}'
    if not replace:
        return sql
    key = [column.name for column in table.primary_key]
    changes = ", ".join(f'"{name}" = excluded."{name}"' for name in names if name not in key)
    return f"{sql} ON CONFLICT ({_quoted(key)}) " + (f"DO UPDATE SET {changes}" if changes else "DO NOTHING")


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
