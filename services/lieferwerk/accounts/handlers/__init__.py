"""Message in, state change, messages out."""

from lieferwerk.accounts.handlers import (
    audit,
    bank,
    billing,
    charges,
    payments,
    routine,
    securities,
    sepa_files,
)
from lieferwerk.accounts.service import service

__all__ = [
    "audit",
    "bank",
    "billing",
    "charges",
    "payments",
    "routine",
    "securities",
    "sepa_files",
    "service",
]
