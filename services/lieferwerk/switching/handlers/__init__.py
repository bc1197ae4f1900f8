"""Message in, state change, messages out. Importing a module registers its handlers."""

from lieferwerk.switching.handlers import (
    assignments,
    audit,
    changes,
    claims,
    deregistrations,
    entries,
    exchanges,
    moves,
    notices,
    priced_letters,
    terms_changes,
    winning,
    withdrawals,
)
from lieferwerk.switching.service import service

__all__ = [
    "assignments",
    "audit",
    "changes",
    "claims",
    "deregistrations",
    "entries",
    "exchanges",
    "moves",
    "notices",
    "priced_letters",
    "service",
    "terms_changes",
    "winning",
    "withdrawals",
]
