"""The settings of `pricing`."""

from typing import Literal

from lieferwerk_shared.config import Section


class PricingSettings(Section):
    """How consumption is priced. Tariffs and grid fees have files of their own."""

    table = "pricing"

    vat_method: Literal["split", "last-day"] = "split"
    """Where VAT changes in a period: "split" it there, or apply the rate of its "last-day" to all of it."""
