"""The `[metering]` table of `lieferwerk.toml`."""

from typing import Annotated

from pydantic import Field

from lieferwerk_shared.config import Section


class Metering(Section):
    """Readings and estimates."""

    table = "metering"

    ask_days_ahead: Annotated[int, Field(ge=0, le=42)] = 14
    """Ask the customer for a reading this long before a period ends; half as long with monthly billing."""
    comparable_household_kwh: Annotated[int, Field(gt=0)] = 2500
    """A year of a comparable household, for a new customer who states no consumption."""
    comparable_business_kwh: Annotated[int, Field(gt=0)] = 10_000
    """The same for other customers."""
    nt_percent: Annotated[int, Field(ge=0, le=100)] = 30
    """The share of NT in an estimate, until the customer's own is known."""
