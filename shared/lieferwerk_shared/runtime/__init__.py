"""Inbox, state, timers and outbox in one transaction. A service needs only the names listed here."""

from lieferwerk_shared.runtime.service import Service
from lieferwerk_shared.runtime.state import Documents, State, new_tables
from lieferwerk_shared.runtime.transaction import NotYet, Refused, Transaction

__all__ = ["Documents", "NotYet", "Refused", "Service", "State", "Transaction", "new_tables"]
