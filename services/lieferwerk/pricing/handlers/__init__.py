"""Message in, state change, messages out."""

from lieferwerk.pricing.handlers import announcing, changing, charging, corrections, penalties, watching
from lieferwerk.pricing.service import service

__all__ = ["announcing", "changing", "charging", "corrections", "penalties", "service", "watching"]
