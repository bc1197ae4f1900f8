"""Basic and substitute supply for a location that has no supplier (§§ 36 and 38 EnWG)."""

from datetime import date
from typing import Literal

from lieferwerk_shared.domain.days import Span

LONGEST_SUBSTITUTE_SUPPLY = Span(months=3)
SUPPLIER_FAILED = ("Z02", "ZC6", "ZC7")
"""The old supplier lost its grid contract, its balancing group or its authorisation."""


def kind_of_supply(*, reason: str, household: bool) -> Literal["basic", "substitute"]:
    """A household enters basic supply by drawing power (§ 2 Abs. 2 StromGVV), but see § 36 Abs. 1 EnWG."""
    return "basic" if household and reason not in SUPPLIER_FAILED else "substitute"


def substitute_supply_ends(*, first_day: date) -> date:
    """§ 38 Abs. 4 EnWG."""
    return LONGEST_SUBSTITUTE_SUPPLY.starting(first_day)
