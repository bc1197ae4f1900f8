"""Declares the service. Its handlers register here."""

from lieferwerk.pricing.book import read_book
from lieferwerk.pricing.settings import PricingSettings
from lieferwerk.pricing.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service(
    "pricing",
    TABLES,
    migrations="lieferwerk.pricing.migrations",
    settings=[PricingSettings],
    prepare=[read_book],
)
