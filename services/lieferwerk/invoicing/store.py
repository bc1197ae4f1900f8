"""The tables of `invoicing`."""

from lieferwerk_shared.runtime import new_tables

TABLES = new_tables()
