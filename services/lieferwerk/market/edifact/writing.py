"""Writes segments and interchanges: in UNOC, escaped, and within the lengths of their fields."""

import base64
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from lieferwerk.market.edifact import versions
from lieferwerk_shared.domain.days import ONE_DAY, at, day_of
from lieferwerk_shared.messages.envelope import content_id

Element = str | Sequence[str]

RELEASED = str.maketrans({sign: f"?{sign}" for sign in "?:+'"})
_OUTSIDE_UNOC = re.compile("[^\x20-\x7e\xa0-\xff]")
# Signs and letters that have no accent to drop.
_SPELLED = {
    **dict(zip("ŁłĐđı–—‚‘’", "LlDdi--,''", strict=True)),
    **dict.fromkeys("„“”", '"'),
    "ẞ": "SS",
    "Œ": "OE",
    "œ": "oe",
    "€": "EUR",
}


class Unwritable(Exception):
    """The facts do not make a valid message. The text names the field, and quotes no name."""


def _in_unoc(match: re.Match[str]) -> str:
    sign = match[0]
    if sign.isspace() or unicodedata.category(sign) == "Cc":
        return " "
    plain = _OUTSIDE_UNOC.sub("", unicodedata.normalize("NFKD", sign))
    return _SPELLED.get(sign) or plain or ("" if unicodedata.category(sign) in ("Mn", "Cf") else "?")


def in_unoc(text: str) -> str:
    """Spell text in ISO 8859-1, as near as that gets: Łukasz Şahin becomes Lukasz Sahin."""
    return _OUTSIDE_UNOC.sub(_in_unoc, unicodedata.normalize("NFC", text))


def fitted(text: str, width: int, components: int = 1) -> list[str]:
    """Spread free text over components, between words where possible. What does not fit is cut off."""
    text = " ".join(in_unoc(text).split())
    lines = textwrap.wrap(text, width)
    if len(lines) > components:
        lines = [text[start : start + width].strip() for start in range(0, width * components, width)]
    return [line for line in lines if line]


def exact(value: str, width: int, name: str) -> str:
    """Return an identifier, which unlike text must never be altered to fit."""
    if not 0 < len(value) <= width or _OUTSIDE_UNOC.search(value):
        raise Unwritable(f"the {name} must have 1 to {width} characters of ISO 8859-1")
    return value


def segment(tag: str, *elements: Element) -> str:
    """Return a segment with its terminator. Empty components and elements at an end are left out."""
    written = [_joined([element] if isinstance(element, str) else element) for element in elements]
    while written and not written[-1]:
        written.pop()
    return "+".join([tag, *written]) + "'"


def _joined(components: Sequence[str]) -> str:
    written = [in_unoc(component).translate(RELEASED) for component in components]
    while written and not written[-1]:
        written.pop()
    return ":".join(written)


def moment(qualifier: str, when: datetime) -> str:
    return segment("DTM", (qualifier, f"{when.astimezone(UTC):%Y%m%d%H%M}+00", "303"))


def first_day(qualifier: str, day: date) -> str:
    return moment(qualifier, at(day))


def last_day(qualifier: str, day: date) -> str:
    return moment(qualifier, at(day + ONE_DAY))


def reference(qualifier: str, value: str) -> str:
    return segment("RFF", (qualifier, exact(value, 70, f"reference in RFF+{qualifier}")))


def free_text(qualifier: str, text: str) -> str:
    return segment("FTX", qualifier, "", "", fitted(text, 512, 5))


def _agency(partner: str) -> tuple[str, str]:
    """Return who issued a partner's id, as UNB and as NAD say it: BDEW, DVGW, or else GS1."""
    return {"99": ("500", "293"), "98": ("502", "332")}.get(partner[:2], ("14", "9"))


def envelope_party(partner: str) -> tuple[str, str]:
    return exact(partner, 35, "market partner's id"), _agency(partner)[0]


def party(qualifier: str, partner: str) -> str:
    return segment("NAD", qualifier, (exact(partner, 35, "market partner's id"), "", _agency(partner)[1]))


def reference_from(*facts: object) -> str:
    """Return an interchange reference that stays the same when a transaction is tried again."""
    return base64.b32encode(bytes.fromhex(content_id(*facts))).decode()[:14]


@dataclass(frozen=True, slots=True)
class Envelope:
    sender: str
    recipient: str
    reference: str
    """At most 14 capitals and digits."""
    prepared_at: datetime

    def parties(self) -> list[str]:
        return [party("MS", self.sender), party("MR", self.recipient)]

    def opening(self, category: str, document: str, function: str = "") -> list[str]:
        """Return BGM and the document's date, with which every message but CONTRL begins."""
        number = exact(document, 35, "document number")
        return [segment("BGM", category, number, function), moment("137", self.prepared_at)]

    def file_stem(self, message_type: str) -> str:
        """Name the file as the Allgemeine Festlegungen do. Only MSCONS fills the second place."""
        day = f"{self.prepared_at.astimezone(UTC):%Y%m%d}"
        parts = message_type, "", self.sender, self.recipient, day, self.reference
        # An id may come from a partner's file, and must not lead out of the folder.
        return "_".join(re.sub("[^0-9A-Za-z]", "-", part) for part in parts)

    def around(self, message_type: str, bodies: Iterable[Sequence[str]]) -> bytes:
        """Return an interchange of messages, each given as the segments between its UNH and UNT."""
        utc = self.prepared_at.astimezone(UTC)
        identifier = versions.identifier(message_type, on=day_of(utc))
        parties = envelope_party(self.sender), envelope_party(self.recipient)
        stamp = f"{utc:%y%m%d}", f"{utc:%H%M}"
        written = [
            "UNA:+.? '",
            segment("UNB", ("UNOC", "3"), *parties, stamp, self.reference),
        ]
        count = 0
        for count, body in enumerate(bodies, 1):
            written += [segment("UNH", str(count), identifier), *body]
            written.append(segment("UNT", str(len(body) + 2), str(count)))
        written.append(segment("UNZ", str(count), self.reference))
        return "".join(written).encode("latin-1")
