"""Message in, state change, messages out. Importing a module registers its handlers."""

from lieferwerk.invoicing.handlers import audit, contracts, cycle, issuing, plans, reports, revisions
from lieferwerk.invoicing.service import service

__all__ = ["audit", "contracts", "cycle", "issuing", "plans", "reports", "revisions", "service"]
