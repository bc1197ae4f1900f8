"""What a scenario tells the simulated outsiders."""

from typing import Literal

from lieferwerk_shared.config import Section


class Simulation(Section):
    table = "simulation"

    payers: frozenset[str] = frozenset()
    """Contracts whose customers pay every demand on its due day and have an account for refunds."""
    partners: Literal["cooperative", "silent"] = "cooperative"
    wire: Literal["typed", "edifact"] = "typed"
    """How the partners talk: in typed messages, or in EDIFACT files through `market`."""
