"""The Stromkennzeichnung (§ 42 EnWG), from `energy-mix.toml` beside `lieferwerk.toml`."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from lieferwerk_shared.config import Config
from lieferwerk_shared.config.files import read_toml, validated
from lieferwerk_shared.domain.identifiers import Line
from lieferwerk_shared.domain.money import ZERO, Number
from lieferwerk_shared.domain.terms import Table
from lieferwerk_shared.errors import InputError

FILE_NAME = "energy-mix.toml"
EXAMPLE = Path(__file__).parent / FILE_NAME
SOURCES = ("nuclear", "coal", "gas", "other_fossil", "tenant_power", "renewable_eeg", "renewable_certified")
ROUNDING_SLACK = Decimal("0.3")
Percent = Annotated[Number, Field(ge=0, le=100)]


class Mix(Table):
    nuclear: Percent = ZERO
    coal: Percent = ZERO
    gas: Percent = ZERO
    other_fossil: Percent = ZERO
    tenant_power: Percent = ZERO
    renewable_eeg: Percent = ZERO
    renewable_certified: Percent = ZERO
    co2_g_per_kwh: Annotated[Number, Field(ge=0)]
    radioactive_waste_g_per_kwh: Annotated[Number, Field(ge=0)]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        total = sum(getattr(self, source) for source in SOURCES)
        if abs(total - 100) > ROUNDING_SLACK:
            raise ValueError(f"the shares add up to {total} %, not to 100")
        return self


class Product(Mix):
    tariffs: tuple[str, ...] = Field(min_length=1)


class EnergyMix(Table):
    year: Annotated[int, Field(ge=2000, le=2099)] | None = None
    """Without it, the invoice calls the figures examples."""
    company: Mix
    sales: Mix
    """The Unternehmensverkaufsmix or, beside products, the remaining mix (Abs. 3)."""
    products: tuple[Product, ...] = ()
    germany: Mix
    origins: dict[Line, Percent] = Field(default_factory=dict)
    """The states that the guarantees of origin come from (Abs. 1 Nr. 3)."""

    @model_validator(mode="after")
    def _origins_are_complete(self) -> Self:
        if self.company.renewable_certified and abs(sum(self.origins.values(), ZERO) - 100) > ROUNDING_SLACK:
            raise ValueError("origins: the states' shares of renewable_certified must add up to 100 %")
        return self

    def product_of(self, tariff: str) -> Product | None:
        return next((product for product in self.products if tariff in product.tariffs), None)


def year_to_disclose(today: date) -> int:
    """Return the oldest year allowed: from 1 July on, the last one (§ 42 Abs. 1 Nr. 1 EnWG)."""
    return today.year - (1 if today.month >= 7 else 2)


def read_energy_mix(config: Config) -> EnergyMix:
    own = config.path(FILE_NAME)
    path = own if config.file and own.exists() else EXAMPLE
    mix = validated(EnergyMix, read_toml(path), origin=path)
    if unknown := {tariff for product in mix.products for tariff in product.tariffs} - set(config.tariffs):
        raise InputError(f"{path}: products: there is no tariff {min(unknown)!r}")
    return mix
