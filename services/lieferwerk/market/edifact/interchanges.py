"""Finds the interchanges of a file and checks their syntax, holding no more than one message at a time.

A fault anywhere voids a whole interchange, so nothing in it may be used before its end has been seen.
`survey` therefore goes first, and notes where the messages lie; `messages` reads them afterwards.
"""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import BinaryIO

from lieferwerk.market.edifact.faults import SyntaxCode, SyntaxFault, shown
from lieferwerk.market.edifact.scanner import Scanner
from lieferwerk.market.edifact.segments import (
    ELEMENT,
    INVALID,
    SEGMENT,
    Group,
    Segment,
    Separators,
    separators_of,
)

LARGEST_FILE_BYTES = 2**30
MOST_SEGMENTS = 999_999
"""All that the counter in UNT can hold."""
STRETCH_BYTES = 2**20
CHARACTER_SETS = ("UNOA", "UNOB", "UNOC", "UNOW", "UNOY")

_TAG = re.compile(f"[A-Z]{{3}}[{ELEMENT}{SEGMENT}]")
_UNTAGGED = re.compile(f"{SEGMENT}(?!{_TAG.pattern}|$)")
_IDENTIFIER = re.compile("[ -~]{1,35}")
_MESSAGE_START = f"{SEGMENT}UNH{ELEMENT}"


@dataclass(frozen=True, slots=True)
class Header:
    """What UNB says."""

    sender: str
    recipient: str
    reference: str
    prepared_at: datetime | None


@dataclass(slots=True)
class Interchange:
    separators: Separators = field(default_factory=Separators)
    unb: Segment = field(default_factory=Segment)
    unz: Segment = field(default_factory=Segment)
    header: Header | None = None
    fault: SyntaxFault | None = None
    """The first one."""
    message_type: str = ""
    """That of the first message."""
    cuts: list[int] = field(default_factory=list)
    """Positions in the file. Between two neighbours lie whole messages, about STRETCH_BYTES of them."""
    digest: str = ""
    """Of the messages, whatever their separators, line breaks and encoding."""
    end: int = 0


@dataclass(frozen=True, slots=True)
class EdifactMessage:
    """From UNH to UNT."""

    body: Group
    digest: str
    """Of all between the two, which stays the same if the message is sent again in another interchange."""

    @property
    def reference(self) -> str:
        return self.body.find("UNH").value(1)

    @property
    def type(self) -> str:
        return self.body.find("UNH").value(2)

    @property
    def version(self) -> str:
        return self.body.find("UNH").value(2, 5)


def survey(file: BinaryIO, *, start: int = 0) -> Iterator[Interchange]:
    """Yield each interchange from that position on. What is no interchange is yielded as a faulty one."""
    scanner = Scanner(file, start)
    while scanner.skip_filler():
        interchange = Interchange()
        try:
            _survey_one(scanner, interchange)
        except SyntaxFault as fault:
            interchange.fault = interchange.fault or fault
        if interchange.fault:
            # One that breaks off may have swallowed the beginning of the next, so the search goes back.
            scanner.skip_to_next_interchange(
                after=interchange.cuts[0] if interchange.cuts else scanner.position
            )
            interchange.cuts = _cuts_up_to(interchange, scanner.position)
        interchange.end = scanner.position
        yield interchange


def messages(file: BinaryIO, separators: Separators, start: int, end: int) -> Iterator[EdifactMessage]:
    """Yield the messages between two cuts."""
    file.seek(start)
    for rest in (SEGMENT + separators.tokenize(file.read(end - start))).split(_MESSAGE_START)[1:]:
        text = f"UNH{ELEMENT}{rest.removesuffix(SEGMENT)}"
        content = text[text.find(SEGMENT) : text.rfind(SEGMENT)]
        digest = hashlib.blake2b(content.encode(), digest_size=16).hexdigest()
        yield EdifactMessage(Group(text.split(SEGMENT)), digest)


def _cuts_up_to(interchange: Interchange, end: int) -> list[int]:
    """Mark out as much of a faulty interchange as can be shown."""
    cuts = [cut for cut in interchange.cuts if cut <= end]
    return cuts if interchange.unz or not cuts else [*cuts, min(end, cuts[-1] + STRETCH_BYTES)]


def _survey_one(scanner: Scanner, interchange: Interchange) -> None:
    advice = scanner.take_advice()
    try:
        interchange.separators = scanner.separators = separators_of(advice)
    except SyntaxFault as fault:
        # The standard separators may still show who is owed the CONTRL.
        interchange.fault = fault
    unb = interchange.unb = Segment(scanner.take_segment("UNB"))
    interchange.header = _header(unb)
    cuts, digest, count = interchange.cuts, hashlib.blake2b(digest_size=16), 0
    cuts.append(scanner.position)
    if unb.value(1) not in CHARACTER_SETS:
        cause = f"the character set {shown(unb.value(1))} is not read; the market uses UNOC"
        raise SyntaxFault(SyntaxCode.UNSUPPORTED_SYNTAX, "UNB", cause)
    while scanner.next_tag() == "UNH":
        if scanner.position - cuts[-1] >= STRETCH_BYTES:
            cuts.append(scanner.position)
        text = scanner.take_message()
        unh = Segment(text[: text.find(SEGMENT)])
        interchange.message_type = interchange.message_type or unh.value(2)
        interchange.fault = interchange.fault or _fault_in_message(text, unh)
        digest.update(text.encode())
        count += 1
    cuts.append(scanner.position)
    interchange.digest = digest.hexdigest()
    unz = interchange.unz = Segment(scanner.take_segment("UNZ"))
    interchange.fault = interchange.fault or _fault_in_trailer(unz, interchange.header, count)
    if unb.value(11) == "1" and not interchange.fault:
        interchange.fault = SyntaxFault(SyntaxCode.TEST_NOT_SUPPORTED, "UNB", "it is marked as a test")


def _header(unb: Segment) -> Header:
    sender, recipient, reference = unb.value(2), unb.value(3), unb.value(5)
    for name, value in (("sender", sender), ("recipient", recipient), ("reference", reference)):
        if not _IDENTIFIER.fullmatch(value):
            raise SyntaxFault(SyntaxCode.MISSING, "UNB", f"the {name} is missing or malformed")
    try:
        stamp = f"20{unb.value(4)[-6:]}{unb.value(4, 2)}"
        prepared_at = datetime.strptime(stamp, "%Y%m%d%H%M").replace(tzinfo=UTC)
    except ValueError:
        # It is only ever quoted back, which is no reason to refuse a partner's values.
        prepared_at = None
    return Header(sender, recipient, reference, prepared_at)


def _fault_in_message(text: str, unh: Segment) -> SyntaxFault | None:
    message = unh.value(1)[:35], tuple(unh.parts(2)[:5])

    def fault(code: SyntaxCode, index: int, cause: str) -> SyntaxFault:
        start, position = text.rfind(SEGMENT, 0, index) + 1, text.count(SEGMENT, 0, index) + 1
        tag = text[start : start + 3] if _TAG.match(text, start) else ""
        element = text.count(ELEMENT, start, index) + 1 if code is SyntaxCode.INVALID_CHARACTER else None
        return SyntaxFault(code, tag, cause, message=message, position=position, element=element)

    last = len(text) - 1
    unt, count = Segment(text[text.rfind(SEGMENT, 0, last) + 1 : last]), text.count(SEGMENT)
    if not (unh.value(1) and unh.value(2)):
        return fault(SyntaxCode.MISSING, 0, "the message's reference or type is missing")
    if INVALID in text:
        return fault(SyntaxCode.INVALID_CHARACTER, text.index(INVALID), "it holds a control character")
    if untagged := _UNTAGGED.search(text):
        cause = "it has no tag; an apostrophe in a text before it may lack its release character"
        return fault(SyntaxCode.NOT_SUPPORTED_HERE, untagged.end(), cause)
    if unt.tag != "UNT":
        return SyntaxFault(SyntaxCode.MISSING, "UNT", "it is missing", message=message)
    if count > MOST_SEGMENTS:
        return fault(SyntaxCode.TOO_MANY_PARTS, last, f"a message may have {MOST_SEGMENTS} segments at most")
    if not _counts(unt, count):
        cause = f"it counts {shown(unt.value(1))} segments, but the message has {count}"
        return fault(SyntaxCode.WRONG_COUNT, last, cause)
    if unt.value(2) != unh.value(1):
        return fault(SyntaxCode.REFERENCES_DIFFER, last, f"it names {shown(unt.value(2))}, and UNH does not")
    return None


def _fault_in_trailer(unz: Segment, header: Header, count: int) -> SyntaxFault | None:
    if not _counts(unz, count):
        cause = f"it counts {shown(unz.value(1))} messages, but the interchange has {count}"
        return SyntaxFault(SyntaxCode.WRONG_COUNT, "UNZ", cause)
    if unz.value(2) != header.reference:
        cause = f"it names {shown(unz.value(2))}, but UNB names {shown(header.reference)}"
        return SyntaxFault(SyntaxCode.REFERENCES_DIFFER, "UNZ", cause)
    return None if count else SyntaxFault(SyntaxCode.EMPTY, "UNZ", "the interchange holds no message")


def _counts(trailer: Segment, count: int) -> bool:
    return trailer.value(1) == str(count).zfill(len(trailer.value(1)))
