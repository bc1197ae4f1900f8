"""What dunning costs, against a service that reads the same messages and only remembers their ids.

python -m benchmarks.dunning [CONTRACTS]
"""

from contextlib import closing
from datetime import date
from decimal import Decimal
from pathlib import Path

from benchmarks.timing import deliver, run
from lieferwerk.dunning.handlers import service
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.accounts import AccountChanged, OpenItem
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.runtime import Service, new_tables
from lieferwerk_shared.runtime.clock import SimulatedClock
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker
from tests.harness import malo, recorded_contract

INSTALMENT = Decimal("80.00")
MONTHS = (2, 3, 4)


def change(number: int, version: int, day: date, *, paid: bool) -> Message:
    nothing = {"disputed": ZERO, "deferred": ZERO}
    item = OpenItem(
        claim_id="c",
        kind="instalment",
        text="Abschlag",
        due=day,
        open=INSTALMENT,
        correlation_id="c",
        **nothing,
    )
    account = AccountChanged(
        contract_id=f"V-{number}",
        version=version,
        as_of=day,
        balance=ZERO if paid else INSTALMENT,
        items=() if paid else (item,),
        overdue=ZERO,
        arrears=ZERO,
        monthly_instalment=INSTALMENT,
        deposit_held=ZERO,
    )
    return Message(account, new_id(), "test", malo(number))


def measure(count: int, folder: Path) -> None:
    config, clock, stores = load_config(), SimulatedClock(at(date(2026, 1, 1))), Stores(folder, durable=False)
    ignoring = {name: (model, lambda _tx, _data: None) for name, (model, _) in service.handlers.items()}
    idle = Service("idle", new_tables(), handlers=dict(ignoring))
    with closing(stores.open(service)) as own, closing(stores.open(idle)) as other:
        dunning, baseline = Worker(service, own, config, clock), Worker(idle, other, config, clock)
        deliver(dunning, [Message(recorded_contract(n), new_id(), "test", malo(n)) for n in range(count)])
        ours = floor = 0.0
        for month in MONTHS:
            day = date(2026, month, 2)
            clock.move_to(at(day))
            for paid in (False, True):
                changes = [change(n, 2 * month + paid, day, paid=paid) for n in range(count)]
                ours, floor = ours + deliver(dunning, changes), floor + deliver(baseline, changes)
        with own.reading() as session:
            ((timers, state_bytes),) = session.run(
                "SELECT (SELECT count(*) FROM timers), (SELECT max(length(body)) FROM locations)"
            )
    print(f"{count} contracts that pay on time, {len(MONTHS)} months")
    print(f"{'CPU for one account change, µs':<42}{ours / (2 * len(MONTHS) * count) * 1e6:>8.0f}")
    print(f"{'... times that of only reading it':<42}{ours / floor:>8.1f}")
    print(f"{'Messages published':<42}{dunning.counts.total():>8}")
    print(f"{'Timers left':<42}{timers:>8}")
    print(f"{'Bytes of dunning state a contract':<42}{state_bytes:>8}")


if __name__ == "__main__":
    run(measure, contracts=5000)
