"""The supplier's own pace. No setting can go below the law or the terms."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, ClassVar

from pydantic import Field

from lieferwerk_shared.config import Section
from lieferwerk_shared.domain.identifiers import Line
from lieferwerk_shared.domain.money import Money


class DunningSettings(Section):
    """How overdue accounts are followed up. The law and your terms apply on top of this."""

    table = "dunning"
    initial: ClassVar[Mapping[str, Any]] = {"clerk_releases_orders": True}

    clerk_releases_orders: bool = False
    """A disconnection order leaves only after a clerk has released it."""
    bank_statement_working_days: Annotated[int, Field(ge=0, le=30)] = 3
    """Once bank statements are imported, no order leaves while the newest is older than this. 0 is off."""
    grace_days: Annotated[int, Field(ge=0, le=90)] = 7
    """A late payment has this long to arrive before it causes a letter or breaks an agreement."""
    smallest_reminder: Annotated[Money, Field(gt=0)] = Decimal("5.00")
    """Smaller arrears are not followed up."""
    reminder_days: Annotated[int, Field(ge=1, le=90)] = 7
    """The time to pay that a reminder gives, from its arrival."""
    notice_working_days: Annotated[int, Field(ge=0, le=60)] = 8
    """The notice of a cut that every customer gets, even where law and terms ask for less."""
    full_threshold_on_any_day: bool = True
    """Every household gets the threshold of § 41f Abs. 3 EnWG, also on days when the law asked for less."""
    threat_valid_months: Annotated[int, Field(ge=3, le=24)] = 6
    """An older threat is repeated before anything follows from it."""
    agreement_rate: Annotated[Money, Field(gt=0)] = Decimal("25.00")
    """The monthly rate that an Abwendungsvereinbarung aims at, within the statutory terms."""
    inform_welfare_agency: bool = False
    """With each notice in basic supply, tell the Sozialhilfeträger without consent (§ 41g Abs. 5 EnWG)."""
    welfare_agency: Line = "das Sozialamt Ihrer Stadt oder Ihres Landkreises"
    """Where customers apply for minimum support. The threat prints it after "Zuständig ist"."""
    welfare_agency_address: tuple[Line, Line, Line, Line] | None = Field(
        default=None, examples=[["Sozialamt Beispielstadt", "Markt 1", "00000", "Beispielstadt"]]
    )
    """Name, street, postcode and city, if one agency serves all your basic supply. Else a clerk writes."""
    local_help: tuple[Line, ...] = ()
    """Local aid and debt advice, each with its address, for the threat to list."""
    agreement_template_url: Line | None = Field(default=None, examples=["www.stadtwerke.example/abwendung"])
    """Where your model Abwendungsvereinbarung is published, if not on the supplier's front page."""
