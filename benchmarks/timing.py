"""What the benchmarks of single services share."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.worker import BATCH_SIZE, Worker


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def deliver(worker: Worker, messages: Iterable[Message]) -> float:
    """Return the CPU seconds that the worker takes, without those of making the messages."""
    deliveries = [Delivery(message.data.topic.name, message.encode()) for message in messages]
    batches = [deliveries[first : first + BATCH_SIZE] for first in range(0, len(deliveries), BATCH_SIZE)]
    return cpu_seconds(lambda: [worker.receive(batch) for batch in batches])


def run_timers(worker: Worker) -> float:
    return cpu_seconds(lambda: list(iter(worker.tick, False)))


def run(measure: Callable[[int, Path], None], *, contracts: int) -> None:
    """Measure in a scratch folder. The command line may name another number of contracts."""
    with tempfile.TemporaryDirectory() as scratch:
        measure(int(sys.argv[1]) if len(sys.argv) > 1 else contracts, Path(scratch))
