"""The scenario file: YAML or JSON, with every number and date kept as it was typed."""

import json
import re
from pathlib import Path
from typing import Any, Literal, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, model_validator

from lieferwerk.simulation.settings import Answers
from lieferwerk_shared.config.files import read_text, validated
from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.errors import InputError

ImportKind = Literal["contracts", "readings", "curve", "spot", "bank", "edifact"]


class Step(BaseModel):
    """A message or a file import. Its `data` is not checked here: a bad one becomes a dead letter."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date: Day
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

    start: Day
    until: Day
    payers: frozenset[Id] = frozenset()
    partners: Literal["cooperative", "silent"] = "cooperative"
    wire: Literal["typed", "edifact"] = "typed"
    answers: Answers = Field(default_factory=dict)
    grid_readings: bool = False
    steps: tuple[Step, ...]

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
        return super().construct_mapping(node, deep)


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _Loader.as_typed)


def read_scenario(path: Path) -> Scenario:
    content = _parse(path, read_text(path))
    if not isinstance(content, dict):
        raise InputError(f"{path}: a scenario is a mapping with `start`, `until` and `steps`")
    return validated(Scenario, content, origin=path)


def _parse(path: Path, text: str) -> object:
    try:
        try:
            # JSON first, because YAML refuses the tabs that JSON may be indented with.
            return json.loads(text, parse_float=str)
        except ValueError:
            return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{path}: {line}not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
