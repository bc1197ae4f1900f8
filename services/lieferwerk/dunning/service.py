"""Declares the service. Its handlers register here."""

from lieferwerk.dunning.settings import DunningSettings
from lieferwerk.dunning.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("dunning", TABLES, migrations="lieferwerk.dunning.migrations", settings=[DunningSettings])
