"""Message in, state change, messages out."""

from lieferwerk.metering.handlers import (
    audit,
    clerks,
    contracts,
    energy,
    meter_tests,
    periods,
    readings,
    self_reading,
)
from lieferwerk.metering.service import service

__all__ = [
    "audit",
    "clerks",
    "contracts",
    "energy",
    "meter_tests",
    "periods",
    "readings",
    "self_reading",
    "service",
]
