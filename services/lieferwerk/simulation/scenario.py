"""The scenario file: YAML or JSON, with every number and date kept as it was typed."""

import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from lieferwerk.simulation.settings import Answers
from lieferwerk_shared.config.files import read_text, validated
from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.errors import InputError

ImportKind = Literal["contracts", "readings", "curve", "spot", "bank", "edifact"]


def _year_first(day: object) -> object:
    if isinstance(day, str | int) and not re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", str(day)):
        raise ValueError("write the day like 2025-12-31")
    return day


IsoDay = Annotated[Day, BeforeValidator(_year_first)]


class Step(BaseModel):
    """A message or a file import. Its `data` is not checked here: a bad one becomes a dead letter."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date: IsoDay
    type: Id | None = None
    data: Any = None
    id: Id | None = None
    source: Id = "scenario"
    kind: ImportKind | None = Field(default=None, alias="import")
    file: Path | None = None
    malo: Id | None = None

    @model_validator(mode="after")
    def _is_a_message_or_an_import(self) -> Self:
        if (self.type is None) == (self.kind is None) or (self.kind is None) != (self.file is None):
            raise ValueError("a step has either `type` and `data`, or `import` and `file`")
        return self


class Scenario(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    start: IsoDay
    until: IsoDay
    payers: frozenset[Id] = frozenset()
    partners: Literal["cooperative", "silent"] = "cooperative"
    wire: Literal["typed", "edifact"] = "typed"
    answers: Answers = Field(default_factory=dict)
    grid_readings: bool = False
    steps: tuple[Step, ...]

    @field_validator("payers", "steps", mode="before")
    @classmethod
    def _may_be_left_empty(cls, entries: object) -> object:
        return () if entries is None else entries

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.until < self.start:
            raise ValueError(f"until: {self.until} is before the start, {self.start}")
        for number, step in enumerate(self.steps):
            if step.date < self.start:
                raise ValueError(f"steps.{number}.date: {step.date} is before the start, {self.start}")
        return self


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """YAML 1.1 would read 0.1 as a float, the postcode 01067 as octal and 22:00 as 1320."""

    def as_typed(self, node: yaml.ScalarNode) -> str | int:
        text: str = node.value
        return int(text) if re.fullmatch(r"-?(0|[1-9][0-9]{0,30})", text) else text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        # In braces, a decimal comma would end the value and make its cents a key, which a message ignores.
        for (_, value), (key, nothing) in pairwise(node.value):
            if nothing.value == "" and re.fullmatch(r"-?[0-9.]+,[0-9.]+", f"{_text(value)},{_text(key)}"):
                problem = f"write {value.value},{key.value} with a decimal point and no thousands mark"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def _text(node: yaml.Node) -> str:
    return node.value if isinstance(node, yaml.ScalarNode) else ""


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _Loader.as_typed)


def read_scenario(path: Path) -> Scenario:
    content = _parse(path, read_text(path))
    if not isinstance(content, dict):
        raise InputError(f"{path}: a scenario is a mapping with `start`, `until` and `steps`")
    return validated(Scenario, content, origin=path)


def _parse(path: Path, text: str) -> object:
    def given_once(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(mapping := dict(pairs)) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path}: {key} is given twice")
        return mapping

    try:
        # JSON first, because YAML refuses the tabs that JSON may be indented with.
        return json.loads(text, parse_float=str, object_pairs_hook=given_once)
    except json.JSONDecodeError as error:
        as_json = f"line {error.lineno}: not valid JSON: {error.msg}"
    except (ValueError, RecursionError):
        as_json = ""
    try:
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        cause = as_json if as_json and path.suffix.lower() == ".json" else _yaml_fault(error, text)
        raise InputError(f"{path}: {cause}") from None


def _yaml_fault(error: Exception, text: str) -> str:
    if not (isinstance(error, yaml.MarkedYAMLError) and error.problem_mark):
        return f"not valid YAML: {str(error).splitlines()[0]}"
    mark = error.problem_mark
    cause = "indent with spaces, not tabs" if text[mark.index : mark.index + 1] == "\t" else error.problem
    return f"line {mark.line + 1}: not valid YAML: {cause}"
