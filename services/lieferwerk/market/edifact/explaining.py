"""Says in words what each segment of a file means."""

import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import BinaryIO

from lieferwerk.market.edifact.dates import moment_of
from lieferwerk.market.edifact.faults import Rejection
from lieferwerk.market.edifact.interchanges import Interchange, messages, survey
from lieferwerk.market.edifact.segments import Segment
from lieferwerk.market.edifact.writing import RELEASED
from lieferwerk_shared.domain.days import BERLIN
from lieferwerk_shared.errors import InputError

SEGMENT_COLUMNS = 48


@cache
def _glossary() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("glossary.toml").read_text(encoding="utf-8"))


def explain(file: BinaryIO) -> Iterator[str | InputError]:
    """Yield a line for each segment, numbered as UNT counts, and the fault after a faulty interchange."""
    interchange = None
    for interchange in survey(file):
        yield from _lines(file, interchange)
        if interchange.fault:
            yield InputError(str(interchange.fault))
    if interchange is None:
        yield InputError("holds nothing but white space")


def _lines(file: BinaryIO, interchange: Interchange) -> Iterator[str]:
    if not interchange.unb:
        return
    advice = interchange.separators.advice.decode("latin-1")
    signs = zip(("component", "element", "decimal mark", "release", "", "end"), advice, strict=True)
    yield _line(
        "", f"UNA{advice}", "Separators: " + ", ".join(f"{name} {sign}" for name, sign in signs if name)
    )
    yield _explained("", interchange.unb)
    for start, end in pairwise(interchange.cuts):
        for message in messages(file, interchange.separators, start, end):
            yield from (_explained(str(number), segment) for number, segment in enumerate(message.body, 1))
    if interchange.unz:
        yield _explained("", interchange.unz)


def _explained(number: str, segment: Segment) -> str:
    written = "+".join(":".join(part.translate(RELEASED) for part in parts) for parts in segment.elements)
    return _line(number, written, meaning(segment))


def _line(number: str, written: str, said: str) -> str:
    line = f"{number:>6}  {written:<{SEGMENT_COLUMNS}}  {said}"
    # A file must not be able to steer the terminal.
    return line if line.isprintable() else "".join(sign if sign.isprintable() else "\ufffd" for sign in line)


def meaning(segment: Segment) -> str:
    glossary, tag, value = _glossary(), segment.tag, segment.value
    title = glossary.get(tag, {}).get(value(1)) or glossary["segments"].get(tag, "Unknown segment")

    def named(table: str, code: str) -> str:
        return f"{code} ({glossary[table][code]})" if code in glossary[table] else code

    match tag:
        case "UNB":
            detail = f"{value(5)} from {value(2)} to {value(3)}"
        case "UNH":
            detail = f"{value(1)}, {named('messages', value(2))}, version {value(2, 5)}"
        case "UNT" | "UNZ":
            detail = f"{value(1)} {'segment' if tag == 'UNT' else 'message'}{'' if value(1) == '1' else 's'}"
        case "DTM":
            detail = _time(segment)
        case "RFF":
            detail = named("use_cases", value(1, 2)) if value(1) == "Z13" else value(1, 2)
        case "QTY" | "MOA":
            detail = f"{value(1, 2)} {value(1, 3)}"
        case "PIA":
            obis = glossary["obis"].get(value(2).partition(":")[2].removesuffix("*255"))
            detail = f"{value(2)} ({obis})" if obis else value(2)
        case "ERC":
            detail = named("errors", value(1))
        case "UCI" | "UCM" | "UCS" | "UCD":
            code = value({"UCI": 5, "UCM": 4, "UCS": 2, "UCD": 1}[tag])
            detail = ", ".join(filter(None, [value(2 if tag == "UCD" else 1), named("syntax_errors", code)]))
        case "STS" | "CCI" | "CAV" | "IMD":
            parts = [part for element in segment.elements[1:] for part in element if part]
            detail = ", ".join(named("codes", part) for part in parts[value(1) in glossary.get(tag, {}) :])
        case _:
            elements = segment.elements[2 if value(1) in glossary.get(tag, {}) else 1 :]
            detail = ", ".join(" ".join(filter(None, parts)) for parts in elements if any(parts))
    return f"{title}: {detail}".rstrip(": ")


def _time(dtm: Segment) -> str:
    try:
        moment = moment_of(dtm).astimezone(BERLIN)
    except Rejection:
        return f"{dtm.value(1, 2)} (format {dtm.value(1, 3)})"
    return f"{moment:%Y-%m-%d}" if dtm.value(1, 3) == "102" else f"{moment:%Y-%m-%d %H:%M %Z}"
