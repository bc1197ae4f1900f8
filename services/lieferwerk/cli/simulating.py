"""What `simulate` and `demo` share."""

import importlib
import sys
from collections.abc import Iterable
from pathlib import Path

from lieferwerk.cli.summary import print_summary
from lieferwerk.cli.wiring import check_configuration, load_services
from lieferwerk.simulation.runner import play
from lieferwerk.simulation.scenario import Scenario
from lieferwerk_shared.config import Config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.runtime.stores import Stores


def read_file(kind: str, path: Path, malo: str | None) -> Iterable[Message | InputError]:
    yield from importlib.import_module(f"lieferwerk.cli.commands.import_{kind}").read(path, malo=malo)


def play_and_report(scenario: Scenario, file: Path, config: Config, stores: Stores, *, out: Path) -> None:
    services = load_services()
    check_configuration(config, services)
    journal = play(scenario, file, config, services, stores, importer=read_file, warn=_warn)
    print_summary(journal, out)


def _warn(text: str) -> None:
    print(f"lieferwerk: {text}", file=sys.stderr)
