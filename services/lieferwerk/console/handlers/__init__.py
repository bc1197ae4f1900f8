"""Message in, read model out. No handler here waits for another topic, except those of complaints."""

from lieferwerk.console.handlers import billing, complaints, contracts, tasks
from lieferwerk.console.service import service

__all__ = ["billing", "complaints", "contracts", "service", "tasks"]
