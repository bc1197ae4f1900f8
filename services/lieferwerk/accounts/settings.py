"""The settings of `accounts`."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from lieferwerk_shared.config import Section
from lieferwerk_shared.domain.money import Money


class AccountSettings(Section):
    """Interest and direct debits."""

    table = "accounts"

    least_interest: Annotated[Money, Field(ge=0)] = Decimal("2.50")
    """Default interest is booked once it reaches this sum, and waived if the default ends below it."""
    charge_flat_rate: bool = False
    """Charge businesses 40 EUR for each claim in default (§ 288 Abs. 5 BGB), instead of reminder fees."""
    debit_lead_days: Annotated[int, Field(ge=1, le=8)] = 2
    """A direct debit's file is written this many bank days before the money is collected."""
