"""Declares the service. Its handlers register here."""

from lieferwerk.console.store import TABLES
from lieferwerk_shared.messages.operations import UNROUTED
from lieferwerk_shared.runtime import Service

service = Service("console", TABLES, migrations="lieferwerk.console.migrations", also_reads=[UNROUTED])
