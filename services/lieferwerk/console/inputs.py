"""Derives a form's inputs from a command's model, and reads what a clerk typed into them."""

import copy
import re
import types
import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lieferwerk.console import labels
from lieferwerk_shared.messages.base import Payload

Kind = Literal["text", "long-text", "number", "date", "choice", "checkbox"]
WHOLE_FORM = ""
"""The key of a fault that belongs to no one input."""

_LONG_TEXTS = ("text", "answer")
_GERMAN_NUMBER = re.compile(r"-?([1-9][0-9]{0,2}(\.[0-9]{3})+|[0-9]+)(,[0-9]+)?")
_POINT_NUMBER = re.compile(r"-?[0-9]+\.[0-9]+")
_GERMAN_DAY = re.compile(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})")
_FAULTS = {
    "missing": "Bitte ausfüllen.",
    "greater_than": "Der Wert muss größer als {gt} sein.",
    "greater_than_equal": "Der Wert muss mindestens {ge} sein.",
    "less_than_equal": "Der Wert darf höchstens {le} sein.",
    "int_parsing": "Bitte eine ganze Zahl eingeben.",
    "literal_error": "Bitte einen der angebotenen Werte wählen.",
    "string_too_long": "Höchstens {max_length} Zeichen.",
    "too_long": "Höchstens {max_length} Zeichen.",
    "string_pattern_mismatch": "Die Eingabe hat nicht die verlangte Form.",
}
_CAUSES = {
    "check digit": "Die Prüfziffer stimmt nicht.",
    "11 digits": "Eine Marktlokations-ID hat 11 Ziffern.",
    "two decimal places": "Höchstens zwei Nachkommastellen.",
    "too large": "Die Zahl ist zu groß.",
    '"total"': "Bitte entweder den Zählerstand angeben oder HT und NT.",
    "start reading": "Bitte den Zählerstand des ersten Tages angeben.",
    "2099": "Das Jahr muss zwischen 2000 und 2099 liegen.",
}


@dataclass(frozen=True)
class Input:
    path: str
    label: str
    kind: Kind
    required: bool
    options: Mapping[str, str]
    default: object


class FaultyInputError(Exception):
    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__(", ".join(faults))
        self.faults = faults
        """In German, by path."""


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        yield from _alternatives(arguments[0])
    elif origin in (typing.Union, types.UnionType):
        for argument in arguments:
            yield from _alternatives(argument)
    elif annotation is not types.NoneType:
        yield annotation


def input_for(
    command: type[Payload], path: str, *, tariffs: Mapping[str, str], label: str | None = None
) -> Input:
    held: Any = command
    required, default = True, None
    for step in path.split("."):
        if typing.get_origin(held) is dict:
            annotation, required = typing.get_args(held)[1], False
        else:
            assert issubclass(held, BaseModel), f"{command.type} has no field {path}"
            field = held.model_fields[step]
            annotation, required = field.annotation, required and field.is_required()
            default = None if field.is_required() else field.default
        held = next(_alternatives(annotation))
    options = tariffs if path == "tariff" else {}
    if typing.get_origin(held) is Literal:
        options = {value: labels.VALUES.get(value, value) for value in map(str, typing.get_args(held))}
    kind = "choice" if options else _kind(held, path)
    return Input(path, label or labels.field(path), kind, required and kind != "checkbox", options, default)


def _kind(held: Any, path: str) -> Kind:
    if held is bool:
        return "checkbox"
    if held in (Decimal, int):
        return "number"
    if isinstance(held, type) and issubclass(held, date):
        return "date"
    return "long-text" if path in _LONG_TEXTS else "text"


def read_number(text: str) -> str:
    """Read 1.234,5 and 1234.5 alike. As in German, 12.345 is twelve thousand."""
    bare = "".join(text.removesuffix("€").removesuffix("kWh").split())
    if _GERMAN_NUMBER.fullmatch(bare):
        return bare.replace(".", "").replace(",", ".")
    if _POINT_NUMBER.fullmatch(bare):
        return bare
    raise ValueError("Bitte eine Zahl wie 1.234,56 eingeben.")


def _read_day(text: str) -> str:
    german = _GERMAN_DAY.fullmatch(text)
    try:
        return str(date(*map(int, reversed(german.groups()))) if german else date.fromisoformat(text))
    except ValueError:
        raise ValueError("Bitte ein Datum wie 31.12.2026 eingeben.") from None


def _read(input: Input, text: str) -> object:
    if input.kind == "checkbox":
        return bool(text)
    if not text:
        if input.required:
            raise ValueError(_FAULTS["missing"])
        return None
    if input.kind == "choice" and text not in input.options:
        raise ValueError(_FAULTS["literal_error"])
    if input.kind == "number":
        return read_number(text)
    return _read_day(text) if input.kind == "date" else text.replace("\r\n", "\n")


def read_command(
    command: type[Payload], inputs: Sequence[Input], typed: Mapping[str, str], *, given: Mapping[str, Any]
) -> Payload:
    """Build the command from what is `given` and what was `typed`, or raise every fault at once."""
    data, faults = copy.deepcopy(dict(given)), {}
    for input in inputs:
        try:
            value = _read(input, typed.get(input.path, "").strip())
        except ValueError as error:
            faults[input.path] = str(error)
            continue
        if value is not None:
            *parents, name = input.path.split(".")
            place = data
            for parent in parents:
                place = place.setdefault(parent, {})
            place[name] = value
    try:
        built = command.model_validate(data)
    except ValidationError as error:
        for fault in error.errors():
            if (path := _input_at(fault, inputs, faults)) not in faults:
                faults[path] = _in_german(fault)
    if faults:
        raise FaultyInputError(faults)
    return built


def _input_at(fault: ErrorDetails, inputs: Sequence[Input], known: Mapping[str, str]) -> str:
    """A fault of a whole object goes to an input of it that is faulty already, or else to its first."""
    place = ".".join(map(str, fault["loc"])) + "."
    paths = [i.path for i in inputs if f"{i.path}.".startswith(place) or place.startswith(f"{i.path}.")]
    return min(paths, key=lambda path: path not in known, default=WHOLE_FORM)


def _in_german(fault: ErrorDetails) -> str:
    if fault["type"] in _FAULTS:
        return _FAULTS[fault["type"]].format(**fault.get("ctx", {}))
    cause = fault["msg"].removeprefix("Value error, ")
    if "IBAN" in cause:
        return "Das ist keine gültige IBAN."
    return next((german for part, german in _CAUSES.items() if part in cause), f"Ungültige Eingabe: {cause}")
