"""The tables of `console`."""

from lieferwerk_shared.runtime import new_tables

TABLES = new_tables()
