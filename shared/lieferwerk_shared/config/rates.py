"""Reads the dated tables: those that ship with Lieferwerk, then the operator's additions."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from pydantic import ConfigDict, Field

from lieferwerk_shared.config.files import read_toml, validated
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.domain.rates import DatedTable, Rates, Validity, end_of
from lieferwerk_shared.domain.terms import Table
from lieferwerk_shared.errors import InputError

LEVIES_FROM = date(2017, 1, 1)
# Components of a price are told apart by their labels, so a levy must not take one of these.
_OTHER_COMPONENTS = ("Beschaffung und Vertrieb", "Netzentgelt", "Konzessionsabgabe", "Messstellenbetrieb")
_LABELS = {
    "vat": "Umsatzsteuer",
    "base_rate": "Basiszinssatz",
    "electricity_tax": "Stromsteuer",
    "reduced_electricity_tax": "Stromsteuer, ermäßigt",
}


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
    tables: dict[str, DatedTable] = {}
    for path in paths:
        file = validated(_RatesFile, read_toml(path), origin=path)
        given = {name: values for name, values in file if isinstance(values, _Values)}
        for name, values in (
            given | {f"levies.{levy}": values for levy, values in file.levies.items()}
        ).items():
            try:
                tables[name] = _extended(name, values, tables)
            except ValueError as error:
                raise InputError(f"{path}: {error}") from None
    levies = {name.removeprefix("levies."): table for name, table in tables.items() if name not in _LABELS}
    return Rates(**{name: tables[name] for name in _LABELS}, levies=levies)


def _extended(name: str, given: _Values, tables: Mapping[str, DatedTable]) -> DatedTable:
    known = tables.get(name)
    values = dict(zip(known.first_days, known.values, strict=True)) if known else {}
    for day, value in given.__pydantic_extra__.items():
        try:
            values[date.fromisoformat(day)] = value
        except ValueError:
            raise ValueError(f"{name}.{day}: write the first day like 2027-01-01") from None
        if name == "vat" and not (value == 0 or 1 <= value <= 100):
            raise ValueError(f"{name}.{day}: write the rate in per cent, like 19")
    label = given.label or (known.label if known else _LABELS.get(name))
    if not label or not values:
        levies = ", ".join(other for other in tables if other not in _LABELS)
        raise ValueError(f"{name}: a new levy needs a label and a value; known: {levies}")
    if label in (*_OTHER_COMPONENTS, *(table.label for table in tables.values() if table is not known)):
        raise ValueError(f"{name}.label: {label!r} is taken")
    validity: Validity = (
        "half-year" if name == "base_rate" else "until-changed" if name in _LABELS else "year"
    )
    _check_unbroken(name, values, validity, since=known.first_days[-1] if known else date.max)
    if validity == "year":
        # A levy that is added later did not exist before, and one whose last value is 0 has ended.
        values.setdefault(LEVIES_FROM, Decimal(0))
        validity = "year" if values[max(values)] else "until-changed"
    return DatedTable.of(name, label, validity, values)


def _check_unbroken(name: str, values: Mapping[date, Decimal], validity: Validity, *, since: date) -> None:
    """Refuse a skipped year or half-year, for which an old value would silently be billed."""
    for day, following in pairwise(sorted(values)):
        if day >= since and values[day] and (end := end_of(validity, day)) < following - ONE_DAY:
            raise ValueError(
                f"{name}: there is no value for {end + ONE_DAY}; add it, even if it is unchanged"
            )
