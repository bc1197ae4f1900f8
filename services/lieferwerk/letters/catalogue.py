"""Finds wording files. One in `wording/` beside `lieferwerk.toml` replaces the bundled one of its name."""

from pathlib import Path
from typing import Any, TypeVar, cast

from jinja2 import TemplateSyntaxError

from lieferwerk.letters.blocks import Block, Frame, Part, Wording
from lieferwerk.letters.templating import expression, template
from lieferwerk_shared.config import Config
from lieferwerk_shared.config.files import read_toml, validated
from lieferwerk_shared.errors import InputError

F = TypeVar("F", Frame, Part, Wording)
FOLDER = "wording"
BUNDLED = Path(__file__).parent / FOLDER
FRAME = "frame"
PARTS = "parts/"


def files_in(folder: Path) -> dict[str, Path]:
    """Return the wording files by name, such as "reminder" and "parts/complaints"."""
    paths = sorted([*folder.glob("[!.]*.toml"), *folder.glob(f"{PARTS}[!.]*.toml")])
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


class Catalogue:
    """Reads each file when it is first needed."""

    def __init__(self, config: Config) -> None:
        self.bundled = files_in(BUNDLED)
        self.own = files_in(config.path(FOLDER)) if config.file else {}
        self._read: dict[tuple[type, str], Any] = {}

    def frame(self) -> Frame:
        return self._file(Frame, FRAME)

    def wording(self, kind: str) -> Wording:
        return self._file(Wording, kind)

    def part(self, name: str) -> Part:
        return self._file(Part, PARTS + name)

    def check(self, name: str) -> None:
        """Refuse a file with a fault that shows without any facts."""
        if name == FRAME:
            self._compile(name, "", list(self.frame().templates()), [])
        elif name.startswith(PARTS):
            self._check_blocks(name, self._file(Part, name).block, [name])
        elif name not in self.bundled:
            raise InputError(f"{self._path(name)}: there is no such kind of letter")
        else:
            self._compile(name, "", list(self.wording(name).templates()), [])
            self._check_blocks(name, self.wording(name).block, [name])

    def _check_blocks(self, name: str, blocks: tuple[Block, ...], including: list[str]) -> None:
        for number, block in enumerate(blocks, 1):
            place = f"block {number}: "
            self._compile(name, place, list(block.templates()), [block.when, block.each])
            if not block.include:
                continue
            part = PARTS + block.include
            if part in including or part not in self.bundled | self.own:
                cause = "includes itself" if part in including else "does not exist"
                raise InputError(f"{self._path(name)}: {place}include: {part}.toml {cause}")
            self._check_blocks(part, self.part(block.include).block, [*including, part])

    def _compile(self, name: str, place: str, templates: list[str], expressions: list[str]) -> None:
        try:
            for source in templates:
                template(source)
            for source in filter(None, expressions):
                expression(source)
        except TemplateSyntaxError as error:
            raise InputError(f"{self._path(name)}: {place}{error.message}") from None

    def _file(self, model: type[F], name: str) -> F:
        if (model, name) not in self._read:
            path = self._path(name)
            self._read[model, name] = validated(model, read_toml(path), origin=path)
        return cast(F, self._read[model, name])

    def _path(self, name: str) -> Path:
        if path := self.own.get(name) or self.bundled.get(name):
            return path
        raise InputError(f"there is no {FOLDER}/{name}.toml")


def check_own_wording(config: Config) -> None:
    catalogue = config.derived(Catalogue)
    for name in catalogue.own:
        catalogue.check(name)
