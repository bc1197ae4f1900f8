"""Reads a table of running contracts, one a row, as another system exports them."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from lieferwerk.cli.readers.common import chosen, message, not_empty, plain
from lieferwerk.cli.table_options import remark
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.contract_commands import ContractImported
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.tables import (
    CellError,
    Column,
    Hints,
    NumberReader,
    Row,
    StampReader,
    Table,
    read_table,
)
from lieferwerk_shared.tables.table import words

# A field is also known by its own path, as in "customer.name". Spaces and units in a title do not matter.
TITLES = {
    "contract_id": "contract contractnumber vertrag vertragsnummer vertragsnr vertragsid",
    "malo_id": "malo marktlokation marktlokationsid marketlocation",
    "melo_id": "melo messlokation messlokationsid zaehlpunkt",
    "tariff": "tarif",
    "first_day": "start startdate beginn lieferbeginn vertragsbeginn",
    "concluded_on": "vertragsschluss abschlussdatum",
    "first_term_until": "erstlaufzeitbis",
    "annual_kwh": "annual annualconsumption jahresverbrauch jahresverbrauchsprognose",
    "grid_operator": "netzbetreiber vnb",
    "meter_operator": "messstellenbetreiber msb",
    "billing": "abrechnung abrechnungsrhythmus abrechnungsturnus turnus",
    "instalment": "installment abschlag",
    "profile": "profil lastprofil",
    "customer.name": "name customer kunde kundenname nachname lastname",
    "customer.first_name": "firstname vorname",
    "customer.street": "street strasse str strassehausnummer strasseundhausnummer",
    "customer.house_number": "housenumber hausnummer hausnr",
    "customer.postcode": "postcode zip postalcode plz postleitzahl",
    "customer.city": "city ort stadt",
    "customer.state": "state bundesland",
    "customer.email": "email mail emailadresse",
    "customer.household": "household haushalt haushaltskunde",
    "customer.consumer": "consumer verbraucher",
    "customer.vat_id": "vatid ustid ustidnr",
    "customer.delivery": "delivery versand zustellung",
    "site.street": "lieferstellestrasse",
    "site.postcode": "lieferstelleplz",
    "site.city": "lieferstelleort",
    "meter.number": "meter zaehler zaehlernummer zaehlernr",
    "meter.kind": "kind zaehlerart zaehlertyp",
    "meter.digits": "digits stellen vorkommastellen",
    "meter.factor": "factor wandlerfaktor",
    "meter.transformer_losses": "transformerlosses trafoverluste",
    "meter.values.total": "total reading meterreading startreading metertotal zaehlerstand anfangsstand "
    "anfangszaehlerstand startzaehlerstand",
    "meter.values.ht": "ht readinght meterht zaehlerstandht anfangsstandht",
    "meter.values.nt": "nt readingnt meternt zaehlerstandnt anfangsstandnt",
    "mandate.id": "mandate mandat mandatsreferenz",
    "mandate.iban": "iban",
    "mandate.signed_on": "signedon mandatedate mandatsdatum",
}
REQUIRED = (
    *("contract_id", "malo_id", "tariff", "first_day", "annual_kwh", "grid_operator", "meter.number"),
    *("customer.name", "customer.street", "customer.postcode", "customer.city"),
)
_NUMBERS = (
    "annual_kwh",
    "instalment",
    "meter.factor",
    "meter.values.total",
    "meter.values.ht",
    "meter.values.nt",
)
_DATES = ("first_day", "concluded_on", "first_term_until", "mandate.signed_on")
_CODES = ("malo_id", "melo_id", "grid_operator", "meter_operator", "customer.postcode", "site.postcode")
_UPPER_CASE = ("melo_id", "profile", "customer.state")


def _choices(**known: str) -> dict[str, str]:
    return {
        words(word): key.replace("_", "-") for key, more in known.items() for word in (key, *more.split())
    }


_YES_OR_NO = _choices(true="yes y ja j wahr x 1", false="no n nein falsch 0")
_CHOICES = {
    "billing": _choices(
        yearly="jährlich annual", half_yearly="halbjährlich", quarterly="vierteljährlich", monthly="monatlich"
    ),
    "meter.kind": _choices(conventional="konventionell kme", modern="mme", smart="intelligent imsys ims"),
    "customer.delivery": _choices(post="brief", email="e-mail"),
    **dict.fromkeys(("customer.household", "customer.consumer", "meter.transformer_losses"), _YES_OR_NO),
}


def _squeezed(title: str) -> str:
    return "".join(word for word in words(title).split() if word not in ("kwh", "eur", "in"))


_FIELDS = {_squeezed(title): path for path, titles in TITLES.items() for title in (path, *titles.split())}


def read_contracts(path: Path, *, hints: Hints | None = None) -> Iterator[Message | InputError]:
    table = read_table(path, header=r"contract\w*|vertrag\w*|malo\w*|marktlokation\w*", hints=hints)
    return not_empty(table, _Contracts(table).messages())


def _columns(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    unknown = []
    for column in table.columns:
        path = _FIELDS.get(_squeezed(column.title))
        if path in columns:
            raise table.fault(table.header_row, f"columns {columns[path]} and {column} both hold {path}")
        if path:
            columns[path] = column
        elif column.title:
            unknown.append(str(column))
    if missing := [path for path in REQUIRED if path not in columns]:
        not_known = f"; not known: {', '.join(unknown)}" if unknown else ""
        raise table.fault(table.header_row, f"there is no column for {', '.join(missing)}{not_known}")
    if unknown:
        remark(table.path, f"these columns are not known and are left out: {', '.join(unknown)}")
    return columns


class _Contracts:
    def __init__(self, table: Table) -> None:
        self._table, self._columns = table, _columns(table)
        numbers, dates = ([c for p, c in self._columns.items() if p in paths] for paths in (_NUMBERS, _DATES))
        self._number = NumberReader(table, numbers, unit="kwh|eur|€")
        self._stamp = StampReader(table, dates)

    def messages(self) -> Iterator[Message | InputError]:
        for row in self._table.rows():
            try:
                yield message(ContractImported, self._data(row), columns=self._columns)
            except CellError as error:
                yield self._table.fault(row, error)

    def _data(self, row: Row) -> dict[str, Any]:
        self._table.check_width(row)
        data: dict[str, Any] = {}
        for path, column in self._columns.items():
            value = self._value(row, path, column) if row.cell(column) != "" else None
            if value is None:
                if path in REQUIRED:
                    raise CellError(column, "is empty")
                continue
            *parents, name = path.split(".")
            part = data
            for parent in parents:
                part = part.setdefault(parent, {})
            part[name] = value
        customer = data["customer"]
        customer["name"] = f"{customer.pop('first_name', '')} {customer['name']}"
        customer["street"] = f"{customer['street']} {customer.pop('house_number', '')}"
        return data

    def _value(self, row: Row, path: str, column: Column) -> object:
        if path in _NUMBERS:
            number = self._number(row, column)
            return None if number is None else plain(number)
        if path in _DATES:
            stamp = self._stamp(row, column)
            return stamp.date() if isinstance(stamp, datetime) else stamp
        if path in _CHOICES:
            return chosen(row, column, _CHOICES[path])
        text = row.code(column) if path in _CODES else " ".join(row.text(column).split())
        if path.endswith("postcode") and len(text) == 4 and text.isdigit():
            # A spreadsheet takes 01917 for a number.
            return f"0{text}"
        return text.upper() if path in _UPPER_CASE else text
