"""Finds and reads the whole configuration."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar, cast

from pydantic import ValidationError
from pydantic_settings import SettingsError

from lieferwerk_shared.config.files import read_toml, validated
from lieferwerk_shared.config.rates import read_rates
from lieferwerk_shared.config.settings import Section, Settings, Supplier
from lieferwerk_shared.domain.calendars import Post, State, customer_days
from lieferwerk_shared.domain.days import Rhythm
from lieferwerk_shared.domain.rates import Rates
from lieferwerk_shared.domain.tariffs import Tariff
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.errors import InputError, describe

T = TypeVar("T")
S = TypeVar("S", bound=Section)
EXAMPLES = Path(__file__).parent / "examples"
FILE_NAME = "lieferwerk.toml"


@dataclass(frozen=True)
class Config:
    file: Path | None
    """`lieferwerk.toml`, if there is one. Terms, tariffs and rates lie beside it."""
    tables: Mapping[str, Any]
    settings: Settings
    terms: Mapping[str, Terms]
    tariffs: Mapping[str, Tariff]
    rates: Rates
    simulated: bool = False
    _derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def supplier(self) -> Supplier:
        return self.section(Supplier)

    @cached_property
    def data_dir(self) -> Path:
        return self.path(self.settings.data_dir)

    def path(self, relative: Path | str) -> Path:
        """Resolve a path from the settings against the folder of `lieferwerk.toml`."""
        return ((self.file.parent if self.file else Path.cwd()) / Path(relative).expanduser()).absolute()

    def files_in(self, folder: str) -> list[Path]:
        """Return the operator's TOML files of that folder or, if there is no such folder, the examples."""
        return _files_in(self.file, folder)

    def section(self, model: type[S]) -> S:
        if model not in self._derived:
            section = _read_section(model, self.tables.get(model.table, {}), self.file)
            if self.simulated:
                defaults = {key: model.model_fields[key].default for key in model.live_only}
                section = section.model_copy(update=defaults)
            self._derived[model] = section
        return cast(S, self._derived[model])

    def derived(self, build: Callable[["Config"], T]) -> T:
        """Return `build(self)`, worked out once: for what a service reads from files of its own."""
        if build not in self._derived:
            self._derived[build] = build(self)
        return cast(T, self._derived[build])

    def terms_of(self, tariff: str) -> Terms:
        return self.terms[self.tariffs[tariff].terms]

    def post(self, state: State | None) -> Post:
        return Post(customer_days(state), self.settings.post_working_days)

    def reading_wait_days(self, rhythm: Rhythm) -> int:
        settings = self.settings
        return settings.reading_wait_days_monthly if rhythm == "monthly" else settings.reading_wait_days

    def with_settings(self, **changes: object) -> Self:
        return replace(self, settings=self.settings.model_copy(update=changes))

    def with_section(self, table: str, **changes: object) -> Self:
        return replace(self, tables={**self.tables, table: {**self.tables.get(table, {}), **changes}})


def load_config(file: Path | None = None) -> Config:
    """Read `file`, else the one that LIEFERWERK_CONFIG names, else `lieferwerk.toml` in this folder."""
    if file is None and (named := os.environ.get("LIEFERWERK_CONFIG")):
        file = Path(named)
    if file is None and Path(FILE_NAME).exists():
        file = Path(FILE_NAME)
    if file is not None and file.is_dir():
        file /= FILE_NAME
    return read_config(file)


def read_config(file: Path | None) -> Config:
    """Read this very file; with none, take the built-in examples."""
    content = read_toml(file) if file else {}
    tables = {key: value for key, value in content.items() if isinstance(value, dict)}
    terms = {
        path.stem: validated(Terms, {**read_toml(path), "id": path.stem}, origin=path)
        for path in _files_in(file, "terms")
    }
    own_rates = [file.parent / "rates.toml"] if file else []
    return Config(
        file=file.absolute() if file else None,
        tables=tables,
        settings=_read_section(Settings, {k: v for k, v in content.items() if k not in tables}, file),
        terms=terms,
        tariffs={path.stem: _read_tariff(path, terms) for path in _files_in(file, "tariffs")},
        rates=read_rates([EXAMPLES / "rates.toml", *filter(Path.exists, own_rates)]),
    )


def _files_in(file: Path | None, folder: str) -> list[Path]:
    own = file.parent / folder if file else None
    found = (own if own and own.is_dir() else EXAMPLES / folder).glob("*.toml")
    return sorted(path for path in found if not path.name.startswith("."))


def _read_tariff(path: Path, terms: Mapping[str, Terms]) -> Tariff:
    tariff = validated(Tariff, {**read_toml(path), "id": path.stem}, origin=path)
    if tariff.terms not in terms:
        raise InputError(f"{path}: terms: there are no terms {tariff.terms!r}; known: {', '.join(terms)}")
    return tariff


def _read_section(model: type[S], values: Mapping[str, Any], file: Path | None) -> S:
    try:
        given: dict[str, Any] = {**values, **model.from_secret_files()}
        return model(_env_prefix=model.env_prefix(), **given)
    except (ValidationError, SettingsError) as error:
        cause = describe(error) if isinstance(error, ValidationError) else error
        table = f" [{model.table}]" if model.table else ""
        raise InputError(f"{file or FILE_NAME}{table} or {model.env_prefix()}*: {cause}") from None
