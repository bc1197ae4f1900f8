"""What a scenario tells the simulated outsiders."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from lieferwerk.simulation.partner_decisions import valid_branch
from lieferwerk_shared.config import Section
from lieferwerk_shared.domain.identifiers import MaloId

Answers = dict[MaloId, tuple[Annotated[str, AfterValidator(valid_branch)], ...]]


class Simulation(Section):
    table = "simulation"

    payers: frozenset[str] = frozenset()
    """Contracts whose customers pay every demand on its due day and have an account for refunds."""
    partners: Literal["cooperative", "silent"] = "cooperative"
    wire: Literal["typed", "edifact"] = "typed"
    """How the partners talk: in typed messages, or in EDIFACT files through `market`."""
    answers: Answers = Field(default_factory=dict)
    """By MaLo-ID, how partners answer our requests in turn, such as "55001:A06". Then they agree."""
