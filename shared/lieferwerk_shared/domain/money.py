"""Money and energy: Decimal in rules, strings in JSON, integers in stores."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated

from pydantic import AfterValidator, PlainSerializer

ZERO = Decimal("0.00")
CENT = Decimal("0.01")
WHOLE = Decimal(1)
WATT_HOUR = Decimal("0.001")
# Keeps every sum far inside a 64-bit column, and absurd exponents out of the arithmetic.
LARGEST_DIGITS = 12
LARGEST = Decimal(10**LARGEST_DIGITS)
MOST_PLACES = 30


def rounded(value: Decimal, step: Decimal = CENT) -> Decimal:
    """Round half away from zero, to the cent unless told otherwise. There is no negative zero."""
    return value.quantize(step, ROUND_HALF_UP) + 0


def vat_on(net: Decimal, *, percent: Decimal) -> Decimal:
    return rounded(net * percent / 100)


def net_of(gross: Decimal, *, percent: Decimal) -> Decimal:
    """Return the net share of a sum that includes VAT."""
    return rounded(gross * 100 / (100 + percent))


def to_cents(amount: Decimal) -> int:
    return int(_whole_cents(amount) * 100)


def from_cents(amount_cents: int) -> Decimal:
    return Decimal(amount_cents).scaleb(-2)


def to_wh(kwh: Decimal) -> int:
    return int((kwh * 1000).to_integral_value(ROUND_HALF_UP))


def from_wh(wh: int) -> Decimal:
    """Return kWh without trailing zeros: 1500, not 1500.000."""
    return Decimal(wh) / 1000


def _bounded(value: Decimal) -> Decimal:
    if -MOST_PLACES <= value.adjusted() < LARGEST_DIGITS:
        return value
    if value.adjusted() < 0:
        raise ValueError(f"the number has more than {MOST_PLACES} decimal places")
    raise ValueError(f"the number is too large (the limit is 10^{LARGEST_DIGITS})")


def _whole_cents(value: Decimal) -> Decimal:
    # Nearly every amount is well-formed already, and a bill run passes here hundreds of times an invoice.
    if value.same_quantum(CENT) and value.adjusted() < LARGEST_DIGITS:
        return value or ZERO
    cents = rounded(_bounded(value))
    if cents != value:
        raise ValueError("an amount of money has at most two decimal places")
    return cents


def _plain(value: Decimal) -> str:
    return format(value, "f")


_AS_TEXT = PlainSerializer(_plain, return_type=str, when_used="json")

Number = Annotated[Decimal, AfterValidator(_bounded), _AS_TEXT]
"""An exact quantity, price or rate; never written with an exponent."""

Money = Annotated[Decimal, AfterValidator(_whole_cents)]
"""Euros, with exactly two places."""
