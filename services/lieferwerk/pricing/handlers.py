"""Message in, state change, messages out."""

from lieferwerk.pricing.service import service

__all__ = ["service"]
