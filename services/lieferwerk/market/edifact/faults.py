"""The two ways in which EDIFACT is refused. Their texts go to logs and partners, so they quote no names."""

from enum import StrEnum


class SyntaxCode(StrEnum):
    """Data element 0085 of a CONTRL."""

    UNSUPPORTED_SYNTAX = "2"
    WRONG_RECIPIENT = "7"
    MISSING = "13"
    NOT_SUPPORTED_HERE = "15"
    TOO_MANY_PARTS = "16"
    INVALID_SERVICE_CHARACTER = "20"
    INVALID_CHARACTER = "21"
    TEST_NOT_SUPPORTED = "25"
    DUPLICATE = "26"
    REFERENCES_DIFFER = "28"
    WRONG_COUNT = "29"
    EMPTY = "32"


class SyntaxFault(Exception):
    """The whole interchange counts as not received, and a CONTRL says so."""

    def __init__(
        self,
        code: SyntaxCode,
        tag: str,
        cause: str,
        *,
        message: tuple[str, tuple[str, ...]] | None = None,
        position: int | None = None,
        element: int | None = None,
    ) -> None:
        where = f"message {message[0]}, " if message else ""
        where += "segment " + " ".join(str(part) for part in (position, tag) if part)
        super().__init__(f"{where}: {cause}")
        self.code, self.tag = code, tag
        self.message = message
        """The reference and the identifier from the UNH, if the fault lies within a message."""
        self.position = position
        """The segment's number in that message, with UNH as 1."""
        self.element = element
        """The element's number in that segment, with the tag as 1."""


class ErrorCode(StrEnum):
    """Data element 9321 of an APERAK."""

    SENDER_NOT_ASSIGNED = "Z17"
    UNKNOWN_OBIS = "Z20"
    MISSING = "Z29"
    REFUSED = "Z31"
    UNKNOWN_REFERENCE = "Z33"
    EMPTY_INTERVAL = "Z34"
    BAD_FORMAT = "Z35"
    UNKNOWN_CODE = "Z39"
    REPEATED = "Z40"
    IMPLAUSIBLE_TIME = "Z41"


class Rejection(Exception):
    """One transaction cannot be used, and a negative APERAK says so. Its neighbours go through."""

    def __init__(self, code: ErrorCode, where: str, cause: str) -> None:
        super().__init__(f"{where}: {cause}")
        self.code, self.where = code, where


def shown(value: str) -> str:
    """Quote a code or number from a file, however long and whatever it holds."""
    return repr(value if len(value) <= 40 else f"{value[:40]}...")
