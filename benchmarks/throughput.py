"""Intake, bill run, growth and idle cost, beside the references. docs/performance.md has the method."""

import argparse
import asyncio
import re
import statistics
import sys
import tempfile
import time
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from benchmarks import references
from benchmarks.latency import delays_ms
from benchmarks.usage import cpu_seconds, peak_mb, stored_bytes
from lieferwerk.cli.wiring import SERVICE_NAMES
from lieferwerk_shared.messages.envelope import route
from lieferwerk_shared.messages.readings import READINGS
from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.worker import BATCH_SIZE, Worker
from scripts.infra.both import Servers, local_servers
from tests.deployment import Deployment
from tests.faults import bill_run
from tests.live import Process

LONGEST_S = 3600
BASELINE_MESSAGES, LATENCY_S, IDLE_ROUNDS = 3000, 10, 300


@dataclass
class Figures:
    readings_per_s: float = 0
    intake_cpu_s: dict[str, float] = field(default_factory=dict)
    bill_run_s: float = 0
    published: int = 0
    received: int = 0
    idle_cost: float = 0
    peak_mb: dict[str, float] = field(default_factory=dict)
    cpu_s: dict[str, float] = field(default_factory=dict)
    references: dict[str, float] = field(default_factory=dict)
    stored_bytes: dict[str, int] = field(default_factory=dict)
    delays_ms: list[float] = field(default_factory=list)


def measure(count: int, servers: Servers | None, *, with_references: bool = False) -> Figures:
    print(f"{count} contracts, {'distributed' if servers else 'embedded'}", file=sys.stderr, flush=True)
    figures, numbers = Figures(), range(1, count + 1)
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(
            Path(folder), servers.variables() if servers else {}, now=bill_run.BEFORE_THE_END
        ) as system,
    ):
        running = {name: system.start(name) for name in SERVICE_NAMES} if servers else {"all": system.start()}
        metering = running.get("metering") or running["all"]
        system.send(bill_run.contracts(numbers))
        system.settle(LONGEST_S)

        # The readings wait in full, as they do for the references, so the sender's speed plays no part.
        paused = [process for name, process in running.items() if name in ("metering", "console", "all")]
        figures.peak_mb = {name: peak_mb(process) for name, process in running.items()}
        for process in paused:
            process.stop()
        system.send(map(bill_run.reading, numbers))
        if servers and with_references:
            figures.references = _references(system, servers, count)
        metering.start()
        metering.wait_until_ready()
        cpu_before = cpu_seconds({"metering": metering}, servers)
        figures.readings_per_s = _intake_rate(metering, count)
        figures.intake_cpu_s = _since(cpu_before, cpu_seconds({"metering": metering}, servers))
        if with_references:
            rate = figures.readings_per_s / 2
            earlier = [bill_run.reading(n, "2025-06-30", 1000) for n in numbers[: int(rate * LATENCY_S)]]
            records = [route(event.encode())[0] for event in earlier]
            figures.delays_ms = asyncio.run(delays_ms(Cluster.of(system.config), records, per_second=rate))
        for process in paused:
            if process is not metering:
                process.start()
        system.settle(LONGEST_S)

        published, received = system.published_so_far(), system.received_so_far()
        cpu_before, started = cpu_seconds(running, servers), time.perf_counter()
        system.clock.set(bill_run.AFTER_THE_END)
        system.settle(LONGEST_S)
        figures.bill_run_s = time.perf_counter() - started
        figures.cpu_s = _since(cpu_before, cpu_seconds(running, servers))
        figures.published = system.published_so_far() - published
        figures.received = system.received_so_far() - received
        issued = _lines(running.get("invoicing") or metering, "invoice.issued")
        assert len(issued) == count, f"{len(issued)} invoices for {count} contracts"
        for name, process in running.items():
            figures.peak_mb[name] = max(figures.peak_mb[name], peak_mb(process))
            process.stop()
        figures.idle_cost = _idle_cost(system)
        if servers and with_references:
            figures.stored_bytes = stored_bytes(system.databases.values(), servers)
    return figures


def _since(before: dict[str, float], now: dict[str, float]) -> dict[str, float]:
    return {name: now[name] - before[name] for name in now}


def _references(system: Deployment, servers: Servers, count: int) -> dict[str, float]:
    where = (
        servers.kafka.address,
        Cluster.of(system.config).name(READINGS.name),
        servers.postgres.url("postgres"),
    )
    return {
        "floor": statistics.median(asyncio.run(references.floor(*where, count=count)) for _ in range(3)),
        "array floor": asyncio.run(references.floor(*where, count=count, arrays=True)),
        "baseline": asyncio.run(references.baseline(*where, count=min(count, BASELINE_MESSAGES))),
    }


def _lines(process: Process, event: str) -> list[str]:
    """Return the time of each log line of that event."""
    with process.log_file.open() as log:
        return [
            re.findall(r'"timestamp":"(.+?)"', line)[0]
            for line in log
            if line.startswith(f'{{"event":"{event}"')
        ]


def _intake_rate(metering: Process, count: int) -> float:
    """Time the commits from the first batch's to the last one's."""
    counter = 'lieferwerk_messages_published_total{service="metering",type="reading.accepted"} '
    while f"{counter}{float(count)}" not in metering.get("/metrics")[1]:
        time.sleep(2)
    times = _lines(metering, "reading.accepted")
    span = datetime.fromisoformat(times[-1]) - datetime.fromisoformat(times[0])
    return (count - min(times.count(times[0]), BATCH_SIZE)) / span.total_seconds()


def _idle_cost(system: Deployment) -> float:
    """On a day with nothing due, looking for due timers is all that a service does with its store.

    Return its time as a multiple of an empty query's, taken in turns so that other load cancels out.
    """
    services = system.installation.services
    workers = [Worker(s, system.databases[s.name], system.config, system.clock) for s in services]
    ratios = []
    for _ in range(IDLE_ROUNDS):
        started = time.perf_counter()
        assert not any(worker.tick() for worker in workers)
        ticked = time.perf_counter()
        for worker in workers:
            with worker.database.reading() as session:
                session.run("SELECT 1")
        ratios.append((ticked - started) / (time.perf_counter() - ticked))
    return statistics.median(ratios)


def report_rates(figures: Figures, count: int) -> None:
    floor, arrays, baseline = figures.references.values()
    intake = figures.readings_per_s
    ours = {
        "reading intake": intake,
        "bill run, as received": figures.received / figures.bill_run_s,
        "bill run, as published": figures.published / figures.bill_run_s,
    }
    print(f"\n{'Kafka and PostgreSQL':28}{'messages/s':>12}   x floor  x array floor  x baseline")
    for name, rate in (figures.references | ours).items():
        print(f"{name:28}{rate:12,.0f}{rate / floor:10.2f}{rate / arrays:15.2f}{rate / baseline:12.1f}")
    print(
        f"Bill run: {count / figures.bill_run_s:,.0f} invoices/s; messages an invoice:"
        f" {figures.published / count:.1f} published, {figures.received / count:.1f} received"
    )
    for unit, used in (("a reading", figures.intake_cpu_s), ("an invoice", figures.cpu_s)):
        shares = sorted(used.items(), key=lambda item: -item[1])
        print(f"CPU ms {unit}: " + ", ".join(f"{name} {1000 * s / count:.3f}" for name, s in shares))
    print(
        "Stored kB a contract: "
        + ", ".join(f"{name} {n / count / 1000:.1f}" for name, n in figures.stored_bytes.items())
    )
    percentiles = statistics.quantiles(figures.delays_ms, n=100)
    print(
        f"Reading to result at {intake / 2:,.0f}/s: median {percentiles[49]:.0f} ms,"
        f" 99th percentile {percentiles[98]:.0f} ms",
        flush=True,
    )


def report_growth(mode: str, by_count: dict[int, Figures]) -> None:
    print(f"\n{mode:14}{'readings/s':>12}{'bill run s':>12}{'x previous':>12}{'idle x empty':>15}  peak MB")
    previous = None
    for count, figures in sorted(by_count.items()):
        growth = f"{figures.bill_run_s / previous:.1f}" if previous else ""
        name, peak = max(figures.peak_mb.items(), key=lambda item: item[1])
        print(
            f"{count:<14,}{figures.readings_per_s:12,.0f}{figures.bill_run_s:12.1f}{growth:>12}"
            f"{figures.idle_cost:15.2f}  {peak:.0f} ({name})",
            flush=True,
        )
        previous = figures.bill_run_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=100_000)
    parser.add_argument("--only", choices=["rates", "distributed", "embedded"])
    arguments = parser.parse_args()
    largest = arguments.contracts
    smaller = [count for count in (largest // 100, largest // 10) if count >= 1000]
    if arguments.only != "embedded":
        with local_servers() as servers:
            distributed = {largest: measure(largest, servers, with_references=True)}
            report_rates(distributed[largest], largest)
            distributed |= {count: measure(count, servers) for count in smaller if arguments.only != "rates"}
        report_growth("distributed", distributed)
    if arguments.only in (None, "embedded"):
        report_growth("embedded", {count: measure(count, None) for count in [*smaller, largest]})
