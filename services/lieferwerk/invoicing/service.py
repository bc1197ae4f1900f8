"""Declares the service. Its handlers register here."""

from lieferwerk.invoicing.settings import Invoicing
from lieferwerk.invoicing.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("invoicing", TABLES, migrations="lieferwerk.invoicing.migrations", settings=[Invoicing])
