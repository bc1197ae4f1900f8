"""Message in, state change, messages out."""

from lieferwerk.dunning.service import service

__all__ = ["service"]
