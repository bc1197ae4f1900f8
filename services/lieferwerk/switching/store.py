"""The tables of `switching`."""

from lieferwerk_shared.runtime import new_tables

TABLES = new_tables()
