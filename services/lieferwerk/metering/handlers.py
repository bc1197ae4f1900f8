"""Message in, state change, messages out."""

from lieferwerk.metering.service import service

__all__ = ["service"]
