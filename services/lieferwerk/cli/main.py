"""The `lieferwerk` command. Exit 0 is success, 1 is refused input or a failed check, 2 is a wrong call."""

import gc
import importlib
import io
import os
import pkgutil
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from lieferwerk.cli import commands
from lieferwerk_shared.errors import InputError


def _show_version(asked: bool) -> None:
    if asked:
        print(version("lieferwerk"))
        raise typer.Exit


def _options(
    config: Annotated[
        Path | None, typer.Option(help="lieferwerk.toml, or its folder. Default: the one in this folder.")
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The open back office for German electricity suppliers."""
    if config:
        os.environ["LIEFERWERK_CONFIG"] = str(config)


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    imports = typer.Typer(no_args_is_help=True, help="Read files and publish what they hold.")
    app.add_typer(imports, name="import")
    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        importlib.import_module(module.name).register(app, imports)
    return app


def prepare_process() -> None:
    # A batch keeps thousands of objects alive, and by default a third of its time goes to scanning them.
    gc.set_threshold(100_000, 20, 100)
    # The matrices of an estimate are too small to gain from threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # Messages and logs are UTF-8 whatever the locale says.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def main() -> None:
    prepare_process()
    try:
        build_app()(prog_name="lieferwerk")
    except InputError as error:
        sys.exit(f"lieferwerk: {error}")
    except Exception as error:
        from lieferwerk_shared.runtime.backoff import describe_outage

        if cause := describe_outage(error):
            sys.exit(f"lieferwerk: {cause}")
        raise
