"""A window that moves over a file and hands out the next envelope segment or the next whole message."""

import re
from functools import lru_cache
from typing import BinaryIO

from lieferwerk.market.edifact.faults import SyntaxCode, SyntaxFault
from lieferwerk.market.edifact.segments import STANDARD_ADVICE, Separators, separators_of

LARGEST_MESSAGE_BYTES = 32 * 2**20
LONGEST_ENVELOPE_SEGMENT_BYTES = 2048
_READ_BYTES = 2**16
_OVERLAP_BYTES = 256
"""What is searched again after reading on, because a match may lie across the end of the window."""

_FILLER = re.compile(rb"(?:[\s\0\x1a]|\xef\xbb\xbf)*")
_OPENING = re.compile(rb"UNA.{6}\s{0,8}UNB|UNB\+UNO", re.DOTALL)
_NOT_EDIFACT = {
    (b"\xff\xfe", b"\xfe\xff", b"U\0N\0"): "the file is in UTF-16; save it as ISO 8859-1",
    (b"\x1f\x8b", b"PK\x03\x04"): "the file is compressed; unpack it first",
}


@lru_cache(maxsize=16)
def _patterns(separators: Separators) -> tuple[re.Pattern[bytes], re.Pattern[bytes]]:
    """Return patterns for a terminator, and for one that is followed by a segment of the envelope."""
    terminator = re.escape(separators.terminator)
    return re.compile(terminator), re.compile(terminator + rb"\s{0,99}U[\r\n]{0,3}N[\r\n]{0,3}[ABHTZ]")


class Scanner:
    def __init__(self, file: BinaryIO, start: int) -> None:
        self.separators = Separators()
        self.position = start
        self._file = file
        self._window = bytearray()

    def skip_filler(self) -> bool:
        """Pass white space, padding and byte-order marks. Say whether anything follows."""
        while self._fill(_OVERLAP_BYTES):
            filler = _FILLER.match(self._window, 0, _OVERLAP_BYTES)
            if not (filler and filler.end()):
                return True
            self._take(filler.end())
            if not self._window[:_READ_BYTES].strip(b"\0"):
                self._take(min(len(self._window), _READ_BYTES))
        return False

    def skip_to_next_interchange(self, *, after: int) -> None:
        self.position, self._window = after, bytearray()
        while not (opening := _OPENING.search(self._window)):
            self._take(max(0, len(self._window) - _OVERLAP_BYTES))
            if not self._read_on():
                self._take(len(self._window))
                return
        self._take(opening.start())

    def take_advice(self) -> bytes:
        """Return the separators that the interchange declares, or else the standard ones."""
        self.separators = separators_of(STANDARD_ADVICE)
        if self._window.startswith(b"UNA"):
            return self._take(9)[3:]
        if self.next_tag() == "UNB":
            return STANDARD_ADVICE
        causes = (cause for starts, cause in _NOT_EDIFACT.items() if self._window.startswith(starts))
        cause = next(causes, f"byte {self.position + 1} is not the start of an EDIFACT interchange")
        self._take(1)
        raise SyntaxFault(SyntaxCode.MISSING, "UNB", cause)

    def next_tag(self) -> str:
        self._fill(_OVERLAP_BYTES)
        return self._window[:_OVERLAP_BYTES].lstrip().translate(None, b"\r\n")[:3].decode("latin-1")

    def take_segment(self, tag: str) -> str:
        """Return this envelope segment, tokenized and without its terminator."""
        if (found := self.next_tag()) != tag:
            instead = f"{found} stands in its place" if found.isalpha() else "the interchange breaks off"
            raise SyntaxFault(SyntaxCode.MISSING, tag, f"it is missing: {instead}")
        end = self._find(_patterns(self.separators)[0], 0, LONGEST_ENVELOPE_SEGMENT_BYTES)
        if end is None:
            self._take(len(tag))
            raise SyntaxFault(SyntaxCode.MISSING, tag, "it has no end")
        return self.separators.tokenize(self._take(end))[:-1]

    def take_message(self) -> str:
        """Return the tokenized message that begins here: with its UNT, or up to where that is missed."""
        terminator, before_envelope = _patterns(self.separators)
        end = self._find(before_envelope, 0, LARGEST_MESSAGE_BYTES)
        if end is None and len(self._window) > LARGEST_MESSAGE_BYTES:
            cause = f"no message may be larger than {LARGEST_MESSAGE_BYTES // 2**20} MiB"
            raise SyntaxFault(SyntaxCode.TOO_MANY_PARTS, "UNT", cause)
        if end is None:
            cause = "it is missing, and so is UNZ: the file ends within a message"
            raise SyntaxFault(SyntaxCode.MISSING, "UNT", cause)
        if self._window[end : end + _OVERLAP_BYTES].translate(None, b" \t\r\n").startswith(b"UNT"):
            end = self._find(terminator, end, end + LONGEST_ENVELOPE_SEGMENT_BYTES) or end
        return self.separators.tokenize(self._take(end))

    def _find(self, pattern: re.Pattern[bytes], start: int, limit: int) -> int | None:
        """Return the position after the first terminator that begins a match and is not released."""
        while True:
            for match in pattern.finditer(self._window, start, limit):
                if not self._is_released(match.start()):
                    return match.start() + 1
            start = max(start, len(self._window) - _OVERLAP_BYTES)
            if len(self._window) > limit or not self._read_on():
                return None

    def _is_released(self, index: int) -> bool:
        release, first = self.separators.release, index
        while first and self._window[first - 1] in release + self.separators.line_breaks:
            first -= 1
        return bool(release) and self._window.count(release, first, index) % 2 == 1

    def _fill(self, size: int) -> bool:
        while len(self._window) < size and self._read_on():
            pass
        return bool(self._window)

    def _read_on(self) -> bool:
        # Sought each time, because the messages are read from the same file between two interchanges.
        self._file.seek(self.position + len(self._window))
        more = self._file.read(_READ_BYTES)
        self._window += more
        return bool(more)

    def _take(self, size: int) -> bytes:
        taken = bytes(self._window[:size])
        del self._window[:size]
        self.position += len(taken)
        return taken
