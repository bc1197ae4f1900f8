"""The tokenizer: from bytes in any separators to segments.

Release characters are resolved by a few passes of `bytes.replace` and `bytes.translate`, which leave text
in which three control characters, and nothing else, separate. After that a plain `split` is exact, and no
Python code has had to look at a single character.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise

from lieferwerk.market.edifact.faults import ErrorCode, Rejection, SyntaxCode, SyntaxFault, shown

SEGMENT, ELEMENT, COMPONENT = "\x1c", "\x1d", "\x1f"
LONGEST_REFERENCE = 70
STANDARD_ADVICE = b":+.? '"
INVALID = "\x7f"
"""Stands in the tokenized text for a control character, which no EDIFACT character set has."""

_CONTROLS = bytes(range(32))
_INDENT = re.compile(f"{SEGMENT} +")
_NUMBER = re.compile(r"-?[0-9]{1,12}(?:[.,][0-9]{1,6})?")
_BEYOND_ASCII = re.compile("[\x80-\xff]+")


@dataclass(frozen=True)
class Separators:
    """The six characters after UNA: component, element, decimal mark, release, reserved, terminator."""

    advice: bytes = STANDARD_ADVICE

    def __post_init__(self) -> None:
        used = self.advice[:2] + self.release + self.terminator
        if len(self.advice) != 6 or len(set(used)) != len(used) or re.search(rb"[0-9A-Za-z ]", used):
            cause = "the separators must be different signs, and no letters or digits"
            raise SyntaxFault(SyntaxCode.INVALID_SERVICE_CHARACTER, "UNA", cause)

    @property
    def release(self) -> bytes:
        """Empty where UNA has a space, which means that there is none."""
        return self.advice[3:4].strip(b" ")

    @property
    def terminator(self) -> bytes:
        return self.advice[5:6]

    @cached_property
    def line_breaks(self) -> bytes:
        """These mean nothing anywhere: some senders wrap at a fixed column, in the middle of a segment."""
        return b"\r\n".translate(None, self.advice)

    def tokenize(self, raw: bytes) -> str:
        """Return whole segments as text, each ended by SEGMENT, with all release characters resolved."""
        raw = raw.translate(self._cleaning, self.line_breaks)
        if self.release and self.release in raw:
            # The doubled release character goes first, so that in a run each one pairs with the next.
            for sign, stand_in in self._stand_ins.items():
                raw = raw.replace(self.release + bytes([sign]), bytes([stand_in]))
        text = raw.translate(self._separating, self.release).decode("latin-1")
        if not text.isascii():
            text = _BEYOND_ASCII.sub(_redecoded, text)
        return (_INDENT.sub(SEGMENT, text) if f"{SEGMENT} " in text else text).lstrip(" ")

    @cached_property
    def _stand_ins(self) -> dict[int, int]:
        signs = self.release + self.advice[:2] + self.terminator
        return dict(zip(signs, _CONTROLS.translate(None, self.advice), strict=False))

    @cached_property
    def _cleaning(self) -> bytes:
        controls = _CONTROLS.translate(None, bytes(self._stand_ins))
        return bytes.maketrans(controls, bytes(32 if c == 9 else ord(INVALID) for c in controls))

    @cached_property
    def _separating(self) -> bytes:
        return bytes.maketrans(
            self.advice[:2] + self.terminator + bytes(self._stand_ins.values()),
            f"{COMPONENT}{ELEMENT}{SEGMENT}".encode() + bytes(self._stand_ins),
        )


@lru_cache(maxsize=16)
def separators_of(advice: bytes) -> Separators:
    return Separators(advice)


def _redecoded(run: re.Match[str]) -> str:
    """UNOC is ISO 8859-1, but UTF-8 and the Windows euro sign turn up under its name."""
    raw = run[0].encode("latin-1")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def amount_of(text: str, where: str) -> Decimal:
    """Read a number with either decimal mark. EDIFACT groups no thousands, so neither is ambiguous."""
    if not _NUMBER.fullmatch(text):
        cause = f"{shown(text)} is not a number with at most 12 digits and 6 decimals"
        raise Rejection(ErrorCode.BAD_FORMAT, where, cause)
    return Decimal(text.replace(",", "."))


class Segment:
    """A segment. What it lacks reads as empty, and so does a segment that was not found."""

    __slots__ = ("elements",)

    def __init__(self, tokenized: str = "") -> None:
        self.elements = [element.split(COMPONENT) for element in tokenized.split(ELEMENT)]

    @property
    def tag(self) -> str:
        return self.elements[0][0]

    def __bool__(self) -> bool:
        return bool(self.tag)

    def parts(self, element: int) -> list[str]:
        """Return the components of an element. The first element after the tag is 1."""
        return self.elements[element] if element < len(self.elements) else []

    def value(self, element: int, component: int = 1) -> str:
        parts = self.parts(element)
        return parts[component - 1] if component <= len(parts) else ""


@dataclass(frozen=True, slots=True)
class Group:
    """Consecutive tokenized segments, found by their start as the handbooks write it: "DTM+137"."""

    segments: Sequence[str]

    def __iter__(self) -> Iterator[Segment]:
        return map(Segment, self.segments)

    def all(self, start: str) -> Iterator[Segment]:
        return (Segment(self.segments[position]) for position in self._positions(start))

    def find(self, *starts: str) -> Segment:
        """Return the first segment that has the first of these starts to occur at all."""
        return next((segment for start in starts for segment in self.all(start)), Segment())

    def need(self, *starts: str) -> Segment:
        if segment := self.find(*starts):
            return segment
        raise Rejection(ErrorCode.MISSING, " or ".join(starts), "the segment is missing")

    def reference(self, qualifier: str) -> str:
        reference = self.find(f"RFF+{qualifier}").value(1, 2)
        if len(reference) > LONGEST_REFERENCE:
            cause = f"the reference has more than {LONGEST_REFERENCE} characters"
            raise Rejection(ErrorCode.BAD_FORMAT, f"RFF+{qualifier}", cause)
        return reference

    def need_reference(self, qualifier: str) -> str:
        if reference := self.reference(qualifier):
            return reference
        raise Rejection(ErrorCode.MISSING, f"RFF+{qualifier}", "the reference is missing")

    def split(self, start: str) -> tuple["Group", list["Group"]]:
        """Return what comes before the first such segment, and the group that each of them opens."""
        cuts = [*self._positions(start), len(self.segments)]
        groups = [Group(self.segments[first:end]) for first, end in pairwise(cuts)]
        return Group(self.segments[: cuts[0]]), groups

    def _positions(self, start: str) -> Iterable[int]:
        whole = start.replace("+", ELEMENT)
        opening = (whole + ELEMENT, whole + COMPONENT)
        return (n for n, text in enumerate(self.segments) if text.startswith(opening) or text == whole)
