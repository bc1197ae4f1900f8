"""Declares the service. Its handlers register here."""

from lieferwerk.letters.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("letters", TABLES, migrations="lieferwerk.letters.migrations")
