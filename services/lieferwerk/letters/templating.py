"""The template language of wording files: sandboxed Jinja that gives plain text."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, wraps
from typing import Any

from jinja2 import StrictUndefined, Template, TemplateError
from jinja2.sandbox import ImmutableSandboxedEnvironment

from lieferwerk_shared.domain import german

Facts = Mapping[str, Any]
PARAGRAPH_BREAK = "\N{PARAGRAPH SEPARATOR}"
MONTHS = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"


class WordingError(Exception):
    """A wording does not fit its facts. The text says where and why, and quotes no fact's value."""


def _month(value: date | str) -> str:
    day = date.fromisoformat(value) if isinstance(value, str) else value
    return f"{MONTHS.split()[day.month - 1]} {day.year}"


def grouped_iban(value: str) -> str:
    return "\N{NO-BREAK SPACE}".join(re.findall(".{1,4}", value.replace(" ", "")))


def _masked(value: str) -> str:
    plain = value.replace(" ", "")
    return grouped_iban(plain[:2] + "*" * (len(plain) - 6) + plain[-4:])


def _present(value: object) -> object:
    if isinstance(value, StrictUndefined):
        value._fail_with_undefined_error()
    if value is None:
        raise TemplateError("a fact that is printed has no value")
    return value


def _strict(format: Callable[..., object]) -> Callable[..., object]:
    """Make a filter name the missing fact instead of failing on its type."""
    return wraps(format)(lambda value, *arguments: format(_present(value), *arguments))


_FILTERS: dict[str, Callable[..., object]] = {
    "eur": german.eur,
    "kwh": german.kwh,
    "day": german.day,
    "number": german.number,
    "month": _month,
    "unit": lambda unit: unit.replace("EUR", "€").replace("year", "Jahr").replace("month", "Monat"),
    "decimal": lambda value: Decimal(value),
    "iban": grouped_iban,
    "masked": _masked,
}
_JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined, finalize=_present)
_JINJA.filters.update({name: _strict(format) for name, format in _FILTERS.items()})


def _flowed(source: str) -> str:
    """Settle the breaks before filling in, so that neither a fact nor an untaken branch can add one."""
    paragraphs = (re.sub(r"\s*\n\s*", " ", part) for part in re.split(r"\n\s*\n", source.strip()))
    return re.sub(r"(§|Abs\.|Nr\.) ", "\\1\N{NO-BREAK SPACE}", PARAGRAPH_BREAK.join(paragraphs))


@cache
def template(source: str) -> Template | str:
    flowed = _flowed(source)
    return _JINJA.from_string(flowed) if "{" in flowed else flowed


@cache
def expression(source: str) -> Callable[[Facts], Any]:
    return _JINJA.compile_expression(source, undefined_to_none=False)


def paragraphs(source: str, facts: Facts) -> list[str]:
    compiled = template(source)
    text = compiled if isinstance(compiled, str) else compiled.render(facts)
    parts = (re.sub(r"[ \x00-\x1f\x7f]+", " ", part).strip(" ") for part in text.split(PARAGRAPH_BREAK))
    return [part for part in parts if part]


def line(source: str, facts: Facts) -> str:
    return " ".join(paragraphs(source, facts)) if source else ""


def cause_of(error: Exception) -> str:
    """Only Jinja's own messages are passed on: they name facts, while others may quote their values."""
    if isinstance(error, TemplateError | WordingError):
        return str(error)
    return f"a fact has the wrong type or form ({type(error).__name__})"
