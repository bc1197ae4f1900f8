"""Names and addresses: one line each with us, and split into components in NAD."""

import re

from lieferwerk.market.edifact.segments import Segment
from lieferwerk.market.edifact.writing import Unwritable, fitted, segment
from lieferwerk_shared.messages.contracts import Address
from lieferwerk_shared.messages.utilmd import Party

_TITLES = re.compile(r"(?:(?:Prof\.|Dr\.)(?:-Ing\.| med\.)? )*")
_SURNAME = re.compile(r"(?:^| )((?:(?:von|vom|van|zu|zum|zur|de|del|der|den|di|da|ter|ten|la|le) )*\S+)$")
_HOUSE_NUMBER = re.compile(r"(.*?[^\d\s,/-]),? ?(\d{1,5} ?[A-Za-z]?(?: ?[-/] ?\d{1,5} ?[A-Za-z]?)?)")


def nad(qualifier: str, party: Party, address: Address | None = None) -> str:
    if address is None:
        return segment("NAD", qualifier, "", "", _name(party))
    match = _HOUSE_NUMBER.fullmatch(address.street)
    street, number = match.groups() if match else (address.street, "")
    lines = [*_padded(fitted(street, 35, 2), 2), number]
    town, postcode = fitted(address.city, 35), fitted(address.postcode, 17)
    return segment("NAD", qualifier, "", "", _name(party), lines, town, "", postcode, "DE")


def _name(party: Party) -> list[str]:
    """Return C080: surname, first name, two additions and a title, or the lines of a firm's name."""
    name = "".join(fitted(party.name, 500))
    if not name:
        raise Unwritable("the customer's name is empty")
    if party.firm:
        return [*_padded(fitted(name, 70, 5), 5), "Z02"]
    titles = _TITLES.match(name)
    title, name = name[: titles.end() if titles else 0], name[titles.end() if titles else 0 :]
    surname, comma, first_name = name.partition(", ")
    if not comma and (last := _SURNAME.search(name)):
        surname, first_name = last[1], name[: last.start()]
    return [*("".join(fitted(part, 70)) for part in (surname, first_name, "", "", title)), "Z01"]


def _padded(parts: list[str], count: int) -> list[str]:
    return [*parts, *[""] * (count - len(parts))]


def address_in(nad: Segment) -> Address | None:
    """A site may have a description (C058) in place of a street."""
    street = _words(nad.parts(5)[:3]) or "".join(nad.parts(3))
    postcode, city = nad.value(8), nad.value(6)
    return Address(street=street, postcode=postcode, city=city) if street and postcode and city else None


def party_in(nad: Segment, *, postal: Segment | None = None, email: str = "") -> Party | None:
    surname, first_name, *additions, title = _padded(nad.parts(4)[:5], 5)
    firm = nad.value(4, 6) == "Z02"
    name = _words(nad.parts(4)[:5] if firm else [title, first_name, *additions, surname])
    if not name:
        return None
    return Party(name=name, firm=firm, address=address_in(postal or nad), email=email or None)


def _words(parts: list[str]) -> str:
    return " ".join(" ".join(parts).split())
