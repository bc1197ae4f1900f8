"""Plays a scenario through the real services, in stores and topics of its own."""

import importlib
import json
import secrets
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from lieferwerk.simulation.journal import Journal
from lieferwerk.simulation.scenario import Scenario
from lieferwerk.simulation.steps import Importer, StepRunner
from lieferwerk.simulation.world import Connect, EmbeddedNetwork, World
from lieferwerk_shared.config import Config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime import Service
from lieferwerk_shared.runtime.stores import Stores

MANIFEST = ".simulation"
"""Lists what a simulation wrote into its folder, so that the next one replaces that and nothing else."""

OUTPUTS = (
    *("messages.jsonl", "accounts.json", "letters", "spool", "bank"),
    *("edifact", "edifact-inbox", "edifact-archive"),
)


def outsiders(scenario: Scenario) -> list[Service]:
    partners = ["edifact_partners"] if scenario.wire == "edifact" else ["grid_operator", "market_partners"]
    names = ["payers", *(partners if scenario.partners == "cooperative" else [])]
    names += ["grid_readings"] if scenario.grid_readings else []
    return [importlib.import_module(f"lieferwerk.simulation.{name}").service for name in names]


def simulated(config: Config, scenario: Scenario, out: Path, *, pdf: bool) -> Config:
    options = scenario.model_dump(include={"payers", "partners", "wire", "answers"})
    config = replace(config, simulated=True).with_settings(data_dir=out.absolute())
    return config.with_section("simulation", **options).with_section("letters", render=pdf)


def own_stores(config: Config, folder: Path) -> Stores:
    return replace(
        Stores.of(config), folder=folder, schema=f"simulation_{secrets.token_hex(6)}", durable=False
    )


@contextmanager
def output_folder(out: Path, *, live: Path, with_stores: bool = False) -> Iterator[None]:
    manifest = out / MANIFEST
    earlier = manifest.read_text().splitlines() if manifest.exists() else []
    if out.resolve() == live.resolve() or ("stores" not in earlier and any(out.glob("stores/*.sqlite"))):
        raise InputError(f"{out}: is the folder of live data; choose another one")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be made a folder: {error.strerror}") from None
    for entry in [entry for entry in out.iterdir() if entry.name in earlier]:
        shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()
    foreign = {*out.iterdir(), manifest}
    # Written beforehand too, for a process that is killed or whose terminal is closed.
    expected = [*OUTPUTS, *["stores"] * with_stores]
    manifest.write_text("".join(f"{name}\n" for name in expected if out / name not in foreign))
    try:
        for name in ("letters", "edifact", "bank"):
            (out / name).mkdir(exist_ok=True)
        yield
    finally:
        manifest.write_text("".join(f"{entry.name}\n" for entry in sorted(set(out.iterdir()) - foreign)))


def play(
    scenario: Scenario,
    file: Path,
    config: Config,
    services: Sequence[Service],
    stores: Stores,
    *,
    importer: Importer,
    warn: Callable[[str], None],
    connect: Connect | None = None,
) -> Journal:
    """Write `messages.jsonl` and `accounts.json`; the services write their files beside them."""
    numbered = sorted(enumerate(scenario.steps), key=lambda numbered: numbered[1].date)
    with (config.data_dir / "messages.jsonl").open("wb") as log:
        journal = Journal(log)
        everyone = [*services, *outsiders(scenario)]
        network = connect or _network(config)
        with World(
            config, everyone, stores, start=scenario.start, record=journal.record, connect=network
        ) as world:
            runner = StepRunner(world, file, importer, journal.locations, warn)
            for day, steps in groupby(numbered, key=lambda numbered: numbered[1].date):
                if day > scenario.until:
                    warn(f"{file}: the steps from {day} on lie after `until` and were not run")
                    break
                world.begin_day(day)
                runner.run(list(steps))
            world.finish_day(scenario.until)
    balances = json.dumps(journal.balances, indent=2, sort_keys=True, ensure_ascii=False)
    (config.data_dir / "accounts.json").write_text(f"{balances}\n", encoding="utf-8")
    return journal


def _network(config: Config) -> Connect:
    if not config.settings.kafka:
        return EmbeddedNetwork
    from lieferwerk.simulation.kafka_network import KafkaNetwork

    return KafkaNetwork
