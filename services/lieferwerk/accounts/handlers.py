"""Message in, state change, messages out."""

from lieferwerk.accounts.service import service

__all__ = ["service"]
