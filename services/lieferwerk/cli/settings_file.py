"""Writes `lieferwerk.toml` from the settings' own descriptions."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from inspect import cleandoc

from pydantic_core import to_jsonable_python

from lieferwerk_shared.config import Section

WIDTH = 100
HEAD = """\
# Lieferwerk's settings. A line that is commented out shows the default, or an example where there is none.
# LIEFERWERK_<KEY> and LIEFERWERK_<TABLE>__<KEY> override this file. Run `lieferwerk check` after a change.
"""


def settings_file(sections: Sequence[type[Section]]) -> str:
    return HEAD + "".join(f"{line}\n" for section in sections for line in _table(section))


def _table(section: type[Section]) -> Iterator[str]:
    section.model_rebuild()
    if section.table:
        yield from ("", "", *_comment(cleandoc(section.__doc__ or "")), f"[{section.table}]")
    for key, field in section.model_fields.items():
        value = section.initial.get(key, field.get_default(call_default_factory=True))
        value = field.examples[0] if value is None and field.examples else value
        if field.description:
            yield from ("", *_comment(field.description))
        yield f"{'' if key in section.initial else '# '}{key} = {_toml(value)}"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), WIDTH, initial_indent="# ", subsequent_indent="# ")


def _toml(value: object) -> str:
    if isinstance(value, Decimal):
        return str(value)
    plain = "" if value is None else to_jsonable_python(value, fallback=str)
    if isinstance(plain, Mapping):
        return (
            "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in plain.items() if v is not None) + "}"
        )
    if isinstance(plain, list):
        return f"[{', '.join(map(_toml, plain))}]"
    return json.dumps(plain, ensure_ascii=False)
