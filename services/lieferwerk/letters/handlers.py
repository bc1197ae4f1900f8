"""Message in, state change, messages out."""

from lieferwerk.letters.service import service

__all__ = ["service"]
