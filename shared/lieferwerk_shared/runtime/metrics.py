"""Prometheus metrics, read from the stores when they are asked for."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.invoices import INVOICES, InvoiceIssued
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.database import is_outage
from lieferwerk_shared.runtime.link import Link
from lieferwerk_shared.runtime.status import store_status
from lieferwerk_shared.runtime.worker import Worker

GAUGES = {
    "store_up": "1 if the service's database answers.",
    "consumer_lag_messages": "Messages that wait for this replica.",
    "outbox_age_seconds": "Age of the oldest message that is not delivered.",
    "dead_letters": "Dead letters that nobody has retried or discarded.",
    "parked_messages": "Messages that wait for something they need.",
    "overdue_deadlines": "Timers that are more than a minute late.",
}


class Metrics(Collector):
    def __init__(self, faults: Callable[[], object]) -> None:
        self._faults = faults
        self._watched: list[tuple[Worker, Link]] = []
        self._invoices: Counter[bool] = Counter()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def watch(self, worker: Worker, link: Link) -> None:
        self._watched.append((worker, link))
        if worker.service.may_write(INVOICES):
            self._invoices.update({True: 0, False: 0})
            worker.on_published.append(self._count_invoices)

    def _count_invoices(self, published: Sequence[tuple[Message, bytes]]) -> None:
        self._invoices.update(m.data.estimated for m, _ in published if isinstance(m.data, InvoiceIssued))

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        gauges = [
            GaugeMetricFamily(f"lieferwerk_{n}", text, labels=["service"]) for n, text in GAUGES.items()
        ]
        published = CounterMetricFamily(
            "lieferwerk_messages_published", "Messages published by this process.", labels=["service", "type"]
        )
        for worker, link in self._watched:
            for gauge, value in zip(gauges, _measure(worker, link), strict=False):
                gauge.add_metric([worker.name], value)
            for type, count in sorted(dict(worker.counts).items()):
                published.add_metric([worker.name, type], count)
        invoices = CounterMetricFamily(
            "lieferwerk_invoices_issued",
            "Invoices, by whether they rest on an estimate.",
            labels=["estimated"],
        )
        for estimated, count in self._invoices.items():
            invoices.add_metric([str(estimated).lower()], count)
        yield GaugeMetricFamily("lieferwerk_ready", "1 while /readyz is green.", int(not self._faults()))
        yield from (*gauges, published, invoices)
        for worker, _ in self._watched:
            yield from _own_gauges(worker)


def _own_gauges(worker: Worker) -> Iterator[Metric]:
    try:
        for gauge in worker.service.gauges:
            with worker.database.reading() as session:
                value = gauge(session, worker.clock.now().date())
            yield GaugeMetricFamily(f"lieferwerk_{gauge.__name__}", gauge.__doc__ or "", value)
    except Exception as error:
        if not is_outage(error):
            raise


def _measure(worker: Worker, link: Link) -> Sequence[float]:
    """Return the values of `GAUGES`, or only the first if the store is away."""
    now_ms = epoch_ms(worker.clock.now())
    try:
        backlog = link.backlog()
        return 1, backlog.lag, backlog.age_s(now_ms), *store_status(worker.database, now_ms=now_ms)
    except Exception as error:
        if is_outage(error):
            return (0,)
        raise
