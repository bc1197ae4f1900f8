"""Keep what this release stores and promises, for the tests of every later one.

python -m scripts.write_release_fixture

The stores are the demo's, stopped at a time when much is under way. Never write a released version's anew.
"""

import json
import tarfile
import tempfile
from datetime import date
from importlib.metadata import version
from pathlib import Path

from lieferwerk.cli.simulating import read_file
from lieferwerk.cli.wiring import load_services
from lieferwerk.simulation.demo import demo_scenario
from lieferwerk.simulation.runner import play, simulated
from lieferwerk_shared.config.loading import read_config
from lieferwerk_shared.runtime.stores import Stores
from scripts.write_api import asyncapi

FOLDER = Path(__file__).parents[1] / "tests" / "releases"
STOPPED_ON = date(2026, 4, 27)
"""An order is open, a price change is in force, and most yearly invoices are still to come."""


def main() -> None:
    whole = demo_scenario()
    steps = tuple(step for step in whole.steps if step.date <= STOPPED_ON)
    scenario = whole.model_copy(update={"until": STOPPED_ON, "steps": steps})
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        config, services = simulated(read_config(None), scenario, folder, pdf=False), load_services()
        play(scenario, folder, config, services, Stores(folder / "stores"), importer=read_file, warn=print)
        (folder / "asyncapi.json").write_text(json.dumps(asyncapi()))
        kept = [folder / "stores" / f"{name}.sqlite" for name in ("entry", *(s.name for s in services))]
        FOLDER.mkdir(exist_ok=True)
        with tarfile.open(FOLDER / f"{version('lieferwerk')}.tar.xz", "w:xz") as archive:
            for path in [*kept, folder / "accounts.json", folder / "asyncapi.json"]:
                archive.add(path, path.relative_to(folder))


if __name__ == "__main__":
    main()
