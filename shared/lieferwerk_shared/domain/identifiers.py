"""Identifiers of the German energy market, and bounded text."""

from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints


def check_digit(digits: str) -> str:
    """Return BDEW's check digit: odd places count once, even places twice. It is not Luhn."""
    total = sum(map(int, digits[::2])) + 2 * sum(map(int, digits[1::2]))
    return str(-total % 10)


def valid_malo_id(text: str) -> str:
    if not (len(text) == 11 and text.isascii() and text.isdigit()):
        raise ValueError("a MaLo-ID has 11 digits")
    if text[10] != check_digit(text[:10]):
        raise ValueError(f"MaLo-ID {text} has a wrong check digit")
    return text


def valid_iban(text: str) -> str:
    """Return the IBAN without spaces. The error never repeats it."""
    # Imported late: schwifty loads every country's bank registry.
    from schwifty import IBAN
    from schwifty.exceptions import SchwiftyException

    try:
        return str(IBAN(text))
    except SchwiftyException:
        raise ValueError("not a valid IBAN (length, country or check digits)") from None


_ONE_LINE = r"^[^\x00-\x1f\x7f]*$"
_OR_NUMBER = Field(coerce_numbers_to_str=True)
"""Takes an identifier that JSON or YAML carried as a number."""

MaloId = Annotated[str, _OR_NUMBER, AfterValidator(valid_malo_id)]
MeloId = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}[0-9A-Z]{31}$")]
PartnerId = Annotated[str, StringConstraints(pattern=r"^[0-9]{13}$"), _OR_NUMBER]
"""A BDEW code or GLN. Its check digit is not enforced, as the two kinds cannot be told apart for sure."""
Iban = Annotated[str, StringConstraints(max_length=50), AfterValidator(valid_iban)]
Id = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=_ONE_LINE), _OR_NUMBER
]
Line = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500, pattern=_ONE_LINE), _OR_NUMBER
]
Text = Annotated[str, StringConstraints(max_length=10_000, pattern=r"^[^\x00]*$")]
