"""Two replicas of each service on real Kafka and PostgreSQL, killed under load. `make chaos` runs it long."""

import argparse
import random
import signal
import tempfile
import time
from collections import Counter
from datetime import date
from pathlib import Path

from lieferwerk.cli.stores import backlogs
from lieferwerk.cli.wiring import SERVICE_NAMES
from lieferwerk.simulation.world import START_OF_BUSINESS
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.grid_orders import GRID_ORDERS
from lieferwerk_shared.runtime.backoff import describe_outage
from scripts.infra.both import local_servers
from tests.deployment import Deployment
from tests.faults import bill_run
from tests.harness import malo

SETTINGS = {"LIEFERWERK_BROKER__PARTITIONS": "4", "LIEFERWERK_BROKER__SESSION_TIMEOUT_MS": "5000"}
NEVER_PAYS_EVERY = 20
LAST_DAY = date(2026, 4, 30)
LONGEST_PHASE_S = 1800


class Chaos:
    def __init__(self, system, kafka, postgres, *, seed):
        self._system, self._kafka, self._postgres = system, kafka, postgres
        self._random = random.Random(seed)
        self._replicas = {name: [system.start(name) for _ in range(2)] for name in SERVICE_NAMES}
        self.faults = Counter()
        for process in system.processes:
            process.wait_until_ready()

    def run(self, *, contracts, kills):
        """Take every customer to an invoice, and those who never pay on to their order."""
        system, numbers = self._system, range(1, contracts + 1)
        payers = [n for n in numbers if n % NEVER_PAYS_EVERY]
        a_phase = [self._kill] * -(-kills // 5)
        system.send(bill_run.contracts(numbers))
        self._settle(*a_phase, self._rebalance)
        system.clock.set(bill_run.AFTER_THE_END)
        system.send(map(bill_run.reading, numbers))
        self._settle(*a_phase, self._restart_broker, *a_phase, self._restart_database)
        # Everything once more, as a provider would after a failure of its own.
        system.send([*map(bill_run.payment, payers), *map(bill_run.reading, numbers)])
        self._settle(*a_phase, self._rebalance)
        unpaid = Counter(malo(n) for n in numbers if n % NEVER_PAYS_EVERY == 0)
        while len(self._orders()) < len(unpaid):
            due = system.next_due()
            assert due and due.date() <= LAST_DAY, f"only {len(self._orders())} orders by {LAST_DAY}"
            system.clock.set(max(due, at(due.date(), START_OF_BUSINESS)))
            self._settle(
                *[self._kill] * (self.faults["SIGKILL"] < kills or self._random.random() < kills / 100)
            )
        assert self._orders() == unpaid
        bill_run.check(system, numbers, paid=payers)

    def _orders(self):
        return Counter(
            e["data"]["malo_id"] for e in self._system.published(GRID_ORDERS, "disconnection.ordered")
        )

    def _settle(self, *faults):
        for fault in faults:
            time.sleep(self._random.uniform(0.2, 1.5))
            self.faults["of them under load"] += self._is_busy()
            fault()
        deadline = time.monotonic() + LONGEST_PHASE_S
        while self._is_busy():
            assert time.monotonic() < deadline, "the services never came to rest"
            time.sleep(0.5)

    def _is_busy(self):
        try:
            return self._system.busy()
        except Exception as error:
            if describe_outage(error):
                return True
            raise

    def _victim(self):
        """Prefer a service that has work in hand."""
        behind = [name for name, backlog in backlogs(self._system.installation).items() if backlog.lag]
        ready = [p for name in behind for p in self._replicas[name] if p.get("/readyz")[0] == 200]
        return self._random.choice(ready or self._system.processes)

    def _kill(self):
        victim = self._victim()
        victim.stop(signal.SIGKILL)
        victim.start()
        self.faults["SIGKILL"] += 1

    def _rebalance(self):
        victim = self._victim().wait_until_ready()
        assert victim.stop() == 0
        victim.start()
        self.faults["SIGTERM"] += 1

    def _restart_broker(self):
        self._kafka.stop(signal.SIGKILL)
        self._kafka.start()
        self.faults["broker crash"] += 1

    def _restart_database(self):
        self._postgres.stop("immediate")
        self._postgres.start()
        for database in self._system.databases.values():
            database.engine.dispose()
        self.faults["database crash"] += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=10_000)
    parser.add_argument("--kills", type=int, default=25)
    parser.add_argument("--seed", type=int, default=1)
    arguments, started = parser.parse_args(), time.monotonic()
    folder = Path(tempfile.mkdtemp(prefix="lieferwerk-chaos-"))
    print(f"The services' logs are in {folder}.", flush=True)
    with (
        local_servers() as servers,
        Deployment(folder, servers.variables() | SETTINGS, now=bill_run.BEFORE_THE_END) as system,
    ):
        chaos = Chaos(system, *servers, seed=arguments.seed)
        chaos.run(contracts=arguments.contracts, kills=arguments.kills)
    print(
        f"{arguments.contracts} contracts in {time.monotonic() - started:.0f} s; faults: {dict(chaos.faults)}"
    )
    print("Nothing was lost or doubled, invoice numbers have no gap, and the audit is clean.")


if __name__ == "__main__":
    main()
