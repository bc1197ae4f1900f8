"""The UTILMD codes that are both read and written, by our words for them."""

import re
from collections.abc import Mapping
from typing import TypeVar

from lieferwerk.market.edifact.faults import ErrorCode, Rejection, shown
from lieferwerk.market.edifact.writing import Unwritable
from lieferwerk_shared.messages.utilmd import LocationKind, NoticePeriod

K = TypeVar("K")

LOCATION_KINDS: dict[LocationKind, str] = {
    "consuming": "ZW4",
    "dormant": "ZAP",
    "generating": "ZW3",
    "tranche": "ZW5",
}
LOCATION_QUALIFIERS: dict[LocationKind, str] = {
    "consuming": "Z16",
    "dormant": "Z22",
    "generating": "Z16",
    "tranche": "Z21",
}
_NOTICE_ENDS = {
    "any-day": "R",
    "month-end": "M",
    "quarter-end": "Q",
    "half-year-end": "H",
    "year-end": "J",
    "term-end": "T",
}
_NOTICE_UNITS = {"day": "T", "week": "W", "month": "M"}


def word_for(code: str, codes: Mapping[K, str]) -> K | None:
    return next((word for word, its_code in codes.items() if its_code == code), None)


def notice_code(notice: NoticePeriod) -> str:
    """Return the format ZZRB: 03MQ is three months to the end of a quarter."""
    count, unit = str(notice.length).split()
    if len(count) > 2:
        raise Unwritable("the notice period has more than two digits")
    return f"{count:0>2}{_NOTICE_UNITS[unit.removesuffix('s')]}{_NOTICE_ENDS[notice.to]}"


def notice_of(code: str) -> NoticePeriod:
    if not re.fullmatch("[0-9]{2}[TWM][RMQHJT]", code):
        raise Rejection(ErrorCode.BAD_FORMAT, "DTM+Z01", f"{shown(code)} is no notice period")
    length = f"{int(code[:2])} {word_for(code[2], _NOTICE_UNITS)}"
    return NoticePeriod.model_validate({"length": length, "to": word_for(code[3], _NOTICE_ENDS)})
