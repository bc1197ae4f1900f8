"""What the read model costs against storing its messages, and how pages slow down as contracts grow.

python -m benchmarks.console [CONTRACTS]
"""

import statistics
from collections import Counter
from contextlib import closing
from datetime import date, timedelta

from benchmarks.dunning import change
from benchmarks.timing import cpu_seconds, run
from lieferwerk.cli.main import prepare_process
from lieferwerk.console.access import demo_login_path
from lieferwerk.console.handlers import service
from lieferwerk_shared.messages.dunning import DunningDecided
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.messages.tasks import TaskRaised
from lieferwerk_shared.runtime import Service, new_tables, tables
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.worker import BATCH_SIZE
from tests.console.office import Office
from tests.harness import Stage, malo, recorded_contract
from tests.letters.samples import invoice

FEW, REPEATS = 1000, 9
TODAY = date(2026, 3, 2)
PAGES = {
    "Overview": "/",
    "Work list": "/tasks",
    "Work list, last page": "/tasks?after=3",
    "Contracts": "/contracts",
    "Contracts, last page": "/contracts?after=V-99",
    "Search, a word of all": "/contracts?q=testhaushalt",
    "Search, name and number": "/contracts?q=testhaushalt+777",
    "Search, two common words, no hit": "/contracts?q=kamenz+lindau",
    "Search, MaLo-ID": f"/contracts?q={malo(777)}",
    "A dunning stage": "/contracts?stage=reminded",
    "One contract": "/contracts/V-700",
}
SAMPLE = invoice()


def events_of(n):
    """A contract and its bill, which is open. Each twentieth is being dunned and has a task."""
    about, day = {"contract_id": f"V-{n}"}, TODAY - timedelta(days=n % 300)
    yield recorded_contract(n, customer={"city": "Kamenz" if n % 2 else "Lindau"})
    yield SAMPLE.model_copy(update=about | {"number": f"RE-{n:08}", "issued_on": day})
    yield change(n, 1, day, paid=False).data
    yield LetterSent(letter_id=f"l-{n}", kind="invoice", channel="post", sent_on=day, arrives_on=day, **about)
    if n % 20 == 0:
        yield DunningDecided(
            stage="reminded", action="reminded", reason="Offen.", rule="-", facts={}, **about
        )
        due = day if n % 40 else None
        yield TaskRaised(
            task_id=f"t-{n}", service="accounts", kind="dispute", text="Prüfen", due=due, **about
        )


def storing():
    """Reads and checks the same messages, and writes each as one row."""

    def store(tx, _data):
        tx.insert(tables.outbox, topic="", key=tx.key, value=tx.message.encode(), written_ms=0)

    return Service(
        "storing", new_tables(), handlers={t: (m, store) for t, (m, _) in service.handlers.items()}
    )


def fill(stage, numbers):
    """Return the CPU seconds by service and type."""
    spent = Counter()
    for first in range(0, len(numbers), BATCH_SIZE):
        batches = {}
        for n in numbers[first : first + BATCH_SIZE]:
            for data in events_of(n):
                value = Message(data, new_id(), "test", malo(n)).encode()
                batches.setdefault(data.type, []).append(Delivery(data.topic.name, value))
        for type, batch in batches.items():
            for name, worker in stage.world.workers.items():
                spent[name, type] += cpu_seconds(lambda worker=worker, batch=batch: worker.receive(batch))
    return spent


def page_ms(visitor):
    def once(path):
        return cpu_seconds(lambda: visitor.get(path).raise_for_status()) * 1000

    return {name: statistics.median(once(path) for _ in range(REPEATS)) for name, path in PAGES.items()}


def measure(count, folder):
    prepare_process()
    count = max(count, FEW)
    with closing(Stage(folder, "console", storing(), start=TODAY)) as stage:
        office = Office(stage)
        visitor = office.visitor()
        visitor.get(demo_login_path(office.worker))
        spent = fill(stage, range(FEW))
        few = page_ms(visitor)
        spent += fill(stage, range(FEW, count))
        many = page_ms(visitor)
    print(f"{'Message':<34}{'CPU µs':>10}{'x storing':>12}")
    for type in ("contract.recorded", "invoice.issued", "account.changed", "letter.sent"):
        ours = spent["console", type]
        print(f"{type:<34}{ours / count * 1e6:>10.0f}{ours / spent['storing', type]:>12.2f}")
    print(f"\n{'Page, CPU ms':<34}{FEW:>10,}{count:>12,}{'ratio':>8}")
    for name in PAGES:
        print(f"{name:<34}{few[name]:>10.1f}{many[name]:>12.1f}{many[name] / few[name]:>8.1f}")


if __name__ == "__main__":
    run(measure, contracts=10_000)
