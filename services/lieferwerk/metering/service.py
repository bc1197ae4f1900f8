"""Declares the service. Its handlers register here."""

from lieferwerk.metering.settings import Metering
from lieferwerk.metering.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("metering", TABLES, migrations="lieferwerk.metering.migrations", settings=[Metering])
