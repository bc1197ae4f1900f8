"""`lieferwerk init` and `lieferwerk check`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from lieferwerk.cli.wiring import check_configuration, load_services, sections_of
from lieferwerk_shared.errors import InputError


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(init)
    app.command()(check)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented lieferwerk.toml, and terms, tariffs and rates to edit."""
    from lieferwerk.cli.settings_file import settings_file
    from lieferwerk_shared.config.loading import EXAMPLES, FILE_NAME

    names = [FILE_NAME, *sorted(entry.name for entry in EXAMPLES.iterdir())]
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]}: exists already, and nothing was written")
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    (folder / FILE_NAME).write_text(settings_file(sections_of(load_services())), encoding="utf-8")
    print(f"Wrote {', '.join(names)} to {folder}.")
    print("Fill in [supplier], keep the terms and tariffs you need, and run `lieferwerk check` there.")


def check(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: this folder.")] = None,
) -> None:
    """Check the settings, terms, tariffs, rates and wording. Exits 1 on a fault."""
    from lieferwerk_shared.config import load_config

    config = load_config(folder)
    check_configuration(config, load_services())
    print(f"{config.file or 'The built-in example configuration'} is valid.")
    print(f"Terms: {', '.join(config.terms)}\nTariffs: {', '.join(config.tariffs)}")
