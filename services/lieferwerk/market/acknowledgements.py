"""APERAK and CONTRL, in both directions, and when they are due."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta

from lieferwerk.market.cases import Case
from lieferwerk.market.edifact import writing
from lieferwerk.market.edifact.faults import SyntaxCode, SyntaxFault
from lieferwerk.market.edifact.interchanges import Header
from lieferwerk.market.edifact.segments import Group
from lieferwerk.market.edifact.writing import Envelope, segment
from lieferwerk_shared.domain.calendars import MARKET_DAYS, SATURDAY
from lieferwerk_shared.domain.days import ONE_DAY, at, day_of
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.market_log import Acknowledgement

NEVER_ACKNOWLEDGED = ("APERAK", "CONTRL")
NOON = time(12)
_LONGEST_TEXT = 3000


def aperak_due(message_type: str, *, sent_at: datetime) -> datetime:
    """Return the latest time for the partner's APERAK (APERAK AHB, electricity)."""
    day = day_of(sent_at)
    if message_type not in ("UTILMD", "ORDERS"):
        return at(MARKET_DAYS.add(day, 1), NOON)
    if day.weekday() == SATURDAY:
        return at(day + ONE_DAY, NOON)
    return sent_at.astimezone(UTC) + timedelta(minutes=45)


def answer_due(*, sent_at: datetime) -> datetime:
    """Return the end of the next market day, by which every request of ours has its answer (GPKE)."""
    return at(MARKET_DAYS.add(day_of(sent_at), 1), time(23, 59))


def aperak(envelope: Envelope, number: int, header: Header, case: Case) -> list[str]:
    """Return the `number`-th APERAK of an interchange: the verdict on one transaction."""
    rejection, transaction = case.rejection, case.transaction
    opening = [
        *envelope.opening("313" if rejection else "312", f"{envelope.reference}-{number}"),
        _quoted("ACE", header.reference),
        writing.moment("171", header.prepared_at or envelope.prepared_at),
    ]
    concerned = [_quoted("AGO", case.document), *([_quoted("TN", transaction)] if transaction else [])]
    if rejection is None:
        return [*opening, *concerned, *envelope.parties()]
    return [
        *opening,
        *envelope.parties(),
        segment("ERC", rejection.code),
        _quoted("ACW", case.message),
        *concerned,
        writing.free_text("AAO", str(rejection)),
        writing.free_text("Z02", rejection.where),
    ]


def _quoted(qualifier: str, value: str) -> str:
    """A partner's reference goes back even if it is too long or empty, so that the verdict is not lost."""
    return segment("RFF", (qualifier, writing.in_unoc(value)[:70] or "-"))


def contrl(header: Header, fault: SyntaxFault) -> list[str]:
    """Return the CONTRL that refuses an interchange, at the level at which the fault lies."""
    parties = writing.envelope_party(header.sender), writing.envelope_party(header.recipient)
    interchange = header.reference[:14], *parties, "4"
    if fault.message is None:
        if fault.tag in ("UNA", "UNB", "UNZ"):
            return [segment("UCI", *interchange, fault.code, fault.tag)]
        # UCI can name no other segment. Where a message has no end, the interchange has none either.
        return [segment("UCI", *interchange, SyntaxCode.MISSING, "UNZ")]
    message = fault.message[0][:14], [part[:6] for part in fault.message[1]], "4"
    if fault.tag in ("UNH", "UNT"):
        return [segment("UCI", *interchange), segment("UCM", *message, fault.code, fault.tag)]
    within = [segment("UCS", str(fault.position), fault.code)]
    if fault.element:
        within = [segment("UCS", str(fault.position)), segment("UCD", fault.code, str(fault.element))]
    return [segment("UCI", *interchange), segment("UCM", *message), *within]


def read_aperak(body: Group) -> Iterator[Payload]:
    errors = [error.value(1) for error in body.all("ERC")]
    yield Acknowledgement(
        by="aperak",
        accepted=body.need("BGM").value(1) == "312" and not errors,
        interchange=body.need_reference("ACE"),
        number=body.reference("TN") or body.reference("AGO") or None,
        code=", ".join(dict.fromkeys(errors))[:70] or None,
        text="; ".join(" ".join(note.parts(4)) for note in body.all("FTX"))[:_LONGEST_TEXT] or None,
    )


def read_contrl(body: Group) -> Iterator[Payload]:
    verdict = body.need("UCI")
    codes = [
        verdict.value(5),
        body.find("UCM").value(4),
        body.find("UCS").value(2),
        body.find("UCD").value(1),
    ]
    position = body.find("UCS").value(1) or body.find("UCM").value(5) or verdict.value(6)
    yield Acknowledgement(
        by="contrl",
        accepted=verdict.value(4) == "7",
        interchange=verdict.value(1)[:70],
        code=next(filter(None, codes), "")[:3] or None,
        text=f"Segment {position[:6]}" if position else None,
    )
