"""Plays one scenario through all services, cleanly or with the faults of a seed, and sums up the outcome."""

import json
import shutil
from collections import Counter
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from lieferwerk.cli.audit import audit_books
from lieferwerk.cli.simulating import read_file
from lieferwerk.cli.wiring import load_services
from lieferwerk.simulation.runner import play, simulated
from lieferwerk.simulation.scenario import read_scenario
from lieferwerk_shared.config.loading import read_config
from lieferwerk_shared.runtime.stores import Stores
from tests.faults.network import FaultyNetwork

SCENARIO = Path(__file__).with_name("scenario.yaml")
COMPARED = {
    "invoice.issued": ("contract_id", "kind", "first_day", "last_day", "kwh", "gross", "balance", "due"),
    "invoice.cancelled": ("contract_id", "gross"),
    "disconnection.ordered": ("malo_id", "earliest_date"),
    "disconnection.cancelled": ("malo_id",),
    "reconnection.ordered": ("malo_id",),
    "supply.started": ("contract_id", "first_day"),
    "supply.ended": ("contract_id", "last_day"),
    "letter.sent": ("contract_id", "kind"),
    "message.dead-lettered": ("service", "reason"),
}


def crash_rate(seed):
    """Every tenth seed crashes at every commit point."""
    return 1.0 if seed % 10 == 0 else 0.03 * (seed % 10)


def outcome(folder, seed=None, *, sabotage=None):
    """Return what must not depend on faults, and a count of the faults."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    scenario, services = read_scenario(SCENARIO), load_services()
    config = simulated(read_config(None), scenario, folder, pdf=False)
    stores, networks, sent = Stores(folder / "stores", durable=False), [], []

    def connect(workers, stores):
        options = {"seed": seed, "crash_rate": crash_rate(seed), "record": sent.append, "sabotage": sabotage}
        networks.append(FaultyNetwork(workers, stores, **options))
        return networks[0]

    run = partial(play, scenario, SCENARIO, config, services, stores, importer=read_file, warn=print)
    if seed is None:
        run()
        sent = (folder / "messages.jsonl").read_bytes().splitlines()
    else:
        run(connect=connect)
    return _business_results(sent) + _differences(services, stores), networks[
        0
    ].faults if networks else Counter()


def _business_results(sent):
    results, balances = Counter(), {}
    for event in {(e["source"], e["id"]): e for e in map(json.loads, sent)}.values():
        data = event["data"]
        if fields := COMPARED.get(event["type"]):
            results[event["type"], event["time"][:10], *(data[name] for name in fields)] += 1
        if event["type"] == "account.changed":
            newest = data["version"], data["balance"]
            balances[data["contract_id"]] = max(balances.get(data["contract_id"], newest), newest)
    return results + Counter(("balance", id, balance) for id, (_, balance) in balances.items())


def _differences(services, stores):
    with ExitStack() as opened:
        databases = {
            service.name: opened.enter_context(closing(stores.open(service))) for service in services
        }
        return Counter(("audit", difference) for difference in audit_books(services, databases).differences)


def describe(clean, faulty):
    lines = [f"  only without faults: {item}" for item in clean - faulty]
    return "\n".join(lines + [f"  only with faults:    {item}" for item in faulty - clean])
