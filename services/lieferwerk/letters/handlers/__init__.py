"""Message in, state change, messages out."""

from lieferwerk.letters.handlers import dispatch, tasks, writing
from lieferwerk.letters.service import service

__all__ = ["dispatch", "service", "tasks", "writing"]
