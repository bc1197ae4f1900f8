"""Numbers and dates as German readers expect them."""

from datetime import date
from decimal import Decimal

from lieferwerk_shared.domain.money import rounded

_SWAP_SEPARATORS = str.maketrans(",.", ".,")


def number(value: Decimal | int | str, places: int | None = None) -> str:
    """Write 2798.4 as "2.798,4": with `places` decimals, or with as many as the value has."""
    exact = Decimal(value)
    if places is not None:
        exact = rounded(exact, Decimal(1).scaleb(-places))
    return format(exact, ",f").translate(_SWAP_SEPARATORS)


def eur(amount: Decimal | int | str) -> str:
    return f"{number(amount, 2)}\N{NO-BREAK SPACE}€"


def kwh(amount: Decimal | int | str) -> str:
    return f"{number(Decimal(amount).normalize())}\N{NO-BREAK SPACE}kWh"


def day(value: date | str) -> str:
    return f"{date.fromisoformat(value) if isinstance(value, str) else value:%d.%m.%Y}"
