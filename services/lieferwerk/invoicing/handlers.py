"""Message in, state change, messages out."""

from lieferwerk.invoicing.service import service

__all__ = ["service"]
