"""Puts the JSON of commands and decisions into German."""

import re
from collections.abc import Collection, Iterator, Mapping

from pydantic import JsonValue

from lieferwerk.console import labels
from lieferwerk.console.forms import FORMS
from lieferwerk_shared.domain import german

IMPLIED = ("contract_id", "malo_id", "clerk", "complaint_id", "request_id", "submission_id", "task_id")
"""Fields of a command that its place on the page tells already, or that tell a clerk nothing."""
LONGEST = 200
_DAY = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_DECIMAL = re.compile(r"-?[0-9]{1,13}\.[0-9]+")


def action(name: str) -> str:
    titles = (form.title for form in FORMS.values() if form.command.type == name)
    return labels.ACTIONS.get(name) or next(titles, name)


def facts(
    data: Mapping[str, JsonValue], *, without: Collection[str] = (), within: str = ""
) -> Iterator[tuple[str, str]]:
    for name, value in data.items():
        if isinstance(value, dict):
            yield from facts(value, within=f"{within}{name}.")
        elif name not in without and value is not None and value != []:
            text = _value(value)
            yield labels.field(within + name), text if len(text) <= LONGEST else f"{text[:LONGEST]} …"


def _value(value: JsonValue) -> str:
    if isinstance(value, bool):
        return "ja" if value else "nein"
    if isinstance(value, list):
        return ", ".join(map(_value, value[:LONGEST]))
    text = str(value)
    if day := _DAY.fullmatch(text):
        return ".".join(reversed(day.groups()))
    return german.number(text) if _DECIMAL.fullmatch(text) else labels.VALUES.get(text, text)
