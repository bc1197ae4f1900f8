"""Message in, state change, messages out."""

from lieferwerk.console.service import service

__all__ = ["service"]
