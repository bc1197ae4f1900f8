"""Message in, state change, messages out."""

from lieferwerk.market.service import service

__all__ = ["service"]
