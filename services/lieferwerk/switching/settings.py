"""The `[switching]` table of `lieferwerk.toml`."""

from typing import Annotated

from pydantic import Field

from lieferwerk_shared.config import Config, Section
from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import PartnerId
from lieferwerk_shared.errors import InputError


class Switching(Section):
    """Where you supply, and whom you must supply."""

    table = "switching"

    grid_areas: tuple[PartnerId, ...] = ()
    """The grid operators in whose areas a contract can go along on a move. Empty means everywhere."""
    offer_on_move: bool = True
    """Answer a notice for a move with an offer of supply at the new home, which voids the notice."""
    default_supply_areas: tuple[PartnerId, ...] = ()
    """The grid operators in whose areas you are the basic supplier. Empty means any that says so."""
    basic_tariff: str = "ewag-household"
    """For households that the grid operator assigns. "" refuses every such assignment."""
    substitute_tariff: str = "ewag-household"
    """For households in substitute supply."""
    business_substitute_tariff: str = "ewag-business"
    """For other customers in substitute supply."""
    assumed_annual_kwh: Annotated[int, Field(ge=0)] = 2500
    """Where an assignment gives no forecast."""
    authorisation_ends_on: Day | None = Field(default=None, examples=["2027-12-31"])
    """The last day of your authorisation for the balancing group, if its manager has withdrawn it."""


def check_default_tariffs(config: Config) -> None:
    """Refuse a tariff for default supply that the operator named and that cannot serve."""
    settings = config.section(Switching)
    for key in ("basic_tariff", "substitute_tariff", "business_substitute_tariff"):
        tariff = getattr(settings, key)
        if not tariff or tariff == Switching.model_fields[key].default:
            continue
        place = f"{config.file or 'lieferwerk.toml'} [switching]: {key}"
        if tariff not in config.tariffs:
            raise InputError(f"{place}: there is no tariff {tariff!r}")
        terms = config.terms_of(tariff)
        if not (terms.supply == "basic" if key == "basic_tariff" else terms.substitute_supply):
            raise InputError(f"{place}: the terms {terms.id!r} do not cover this kind of supply")
