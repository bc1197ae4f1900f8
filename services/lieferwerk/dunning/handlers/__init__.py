"""Message in, state change, messages out."""

from lieferwerk.dunning.handlers import books, commands, events, replies
from lieferwerk.dunning.service import service

__all__ = ["books", "commands", "events", "replies", "service"]
