"""Message in, state change, messages out."""

from lieferwerk.market.handlers import files, inbox, notices, orders, outbox, receipts, switching, values
from lieferwerk.market.service import service

__all__ = ["files", "inbox", "notices", "orders", "outbox", "receipts", "service", "switching", "values"]
