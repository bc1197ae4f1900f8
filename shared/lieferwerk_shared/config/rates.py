"""Reads the dated tables: those that ship with Lieferwerk, then the operator's additions."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path

from pydantic import ConfigDict, Field

from lieferwerk_shared.config.files import read_toml, validated
from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.domain.rates import DatedTable, Rates, Validity
from lieferwerk_shared.domain.terms import Table
from lieferwerk_shared.errors import InputError


class _Values(Table):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    label: str | None = None


class _RatesFile(Table):
    vat: _Values | None = None
    base_rate: _Values | None = None
    electricity_tax: _Values | None = None
    reduced_electricity_tax: _Values | None = None
    levies: dict[str, _Values] = Field(default_factory=dict)


def read_rates(paths: Iterable[Path]) -> Rates:
    values: dict[str, dict[date, Decimal]] = {}
    labels: dict[str, str] = {}
    for path in paths:
        file = validated(_RatesFile, read_toml(path), origin=path)
        tables = {name: table for name, table in file if isinstance(table, _Values)}
        for name, table in (
            tables | {f"levies.{levy}": table for levy, table in file.levies.items()}
        ).items():
            if table.label:
                labels[name] = table.label
            for day, value in table.__pydantic_extra__.items():
                try:
                    values.setdefault(name, {})[date.fromisoformat(day)] = value
                except ValueError:
                    raise InputError(f"{path}: {name}.{day}: write the first day like 2027-01-01") from None

    def dated(name: str, label: str, validity: Validity = "until-changed") -> DatedTable:
        return DatedTable.of(name, labels.get(name, label), validity, values[name])

    def levy(name: str) -> DatedTable:
        ended = values[name][max(values[name])] == 0
        # A levy that the operator adds later did not exist in the years before.
        values[name].setdefault(date(2017, 1, 1), Decimal(0))
        return dated(name, name.removeprefix("levies."), "until-changed" if ended else "year")

    return Rates(
        vat=dated("vat", "Umsatzsteuer"),
        base_rate=dated("base_rate", "Basiszinssatz", "half-year"),
        electricity_tax=dated("electricity_tax", "Stromsteuer"),
        reduced_electricity_tax=dated("reduced_electricity_tax", "Stromsteuer, ermäßigt"),
        levies={name.removeprefix("levies."): levy(name) for name in values if name.startswith("levies.")},
    )
