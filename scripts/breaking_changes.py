"""Finds what would break a program written against an earlier AsyncAPI document."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

Json = dict[str, Any]
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def breaking_changes(old: Json, new: Json) -> Iterator[str]:
    for topic, channel in old["channels"].items():
        if topic not in new["channels"]:
            yield f"{topic}: the topic is gone"
            continue
        comparison = _Comparison(old, new, outsiders_write=f"receive-{topic}" in old["operations"])
        for type in channel["messages"]:
            if type in new["channels"][topic]["messages"]:
                yield from comparison.of(type, _data(old, type), _data(new, type))
            else:
                yield f"{type}: no longer on {topic}"


def _data(document: Json, type: str) -> Json:
    schema: Json = document["components"]["messages"][type]["payload"]["allOf"][1]["properties"]["data"]
    return schema


class _Comparison:
    """What was valid must stay valid. What Lieferwerk sends must also keep each field that it promised."""

    def __init__(self, old: Json, new: Json, *, outsiders_write: bool) -> None:
        self._old, self._new, self._outsiders_write = old, new, outsiders_write

    def of(self, path: str, old: Json, new: Json) -> Iterator[str]:
        choices = _choices(self._new, new)
        for before in _choices(self._old, old):
            faults = [list(self._compare(path, before, after)) for after in choices]
            alike = [
                f for f, after in zip(faults, choices, strict=True) if after.get("type") == before.get("type")
            ]
            yield from min(alike or faults, key=len)

    def _compare(self, path: str, old: Json, new: Json) -> Iterator[str]:
        for word in ("type", "format", "pattern"):
            if word in new and new[word] != old.get(word):
                yield f"{path}: its {word} changed from {old.get(word)} to {new[word]}"
        if (allowed := _values(new)) is not None and not set(_values(old) or [None]) <= set(allowed):
            yield f"{path}: a value is no longer allowed"
        for word in (*UPPER_BOUNDS, *LOWER_BOUNDS):
            sign = 1 if word in UPPER_BOUNDS else -1
            if word in new and (word not in old or sign * Decimal(new[word]) < sign * Decimal(old[word])):
                yield f"{path}: its {word} is tighter"
        was_required, is_required = set(old.get("required", ())), set(new.get("required", ()))
        yield from (f"{path}.{name}: is newly required" for name in sorted(is_required - was_required))
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{path}.{name}: the field is gone"
                continue
            if name in was_required - is_required and not self._outsiders_write:
                yield f"{path}.{name}: is no longer always sent"
            yield from self.of(f"{path}.{name}", field, new["properties"][name])
        for word in ("items", "additionalProperties"):
            if isinstance(old.get(word), dict) and isinstance(new.get(word), dict):
                yield from self.of(f"{path}[]", old[word], new[word])


def _choices(document: Json, schema: Json) -> list[Json]:
    if "$ref" in schema:
        return _choices(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    options = schema.get("anyOf") or schema.get("oneOf")
    return [choice for option in options for choice in _choices(document, option)] if options else [schema]


def _values(schema: Json) -> list[object] | None:
    return [schema["const"]] if "const" in schema else schema.get("enum")
