"""The `[invoicing]` table."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from lieferwerk_shared.config import Section
from lieferwerk_shared.domain.money import Money, Number


class Invoicing(Section):
    """Invoices, corrections and instalments."""

    table = "invoicing"

    number_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{0,12}$")] = "RE-"
    """Goes before the eight digits of an invoice number."""
    first_number: Annotated[int, Field(ge=1, lt=10**8)] = 1
    """Where the numbers start. It has no effect once an invoice exists."""
    least_correction: Annotated[Money, Field(ge=0)] = Decimal("5.00")
    """The least gross difference in EUR that replaces an invoice. A smaller one flows into the next."""
    never_hold_kwh: Annotated[Number, Field(ge=0)] = Decimal(100)
    """An invoice of at most this many kWh goes out even if that is double last year's."""
    credible_cut_percent: Annotated[Number, Field(ge=0, le=100)] = Decimal(20)
    """A customer may lower the instalment this far below the calculated one without a clerk."""
    charge_shorter_periods: bool = False
    """Charge the terms' extra-invoice fee. Lawful only where the customers chose the shorter periods."""
