"""What importing contracts and answering terminations cost, beside only storing and passing on as much.

python -m benchmarks.switching [CONTRACTS]
"""

import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.timing import deliver
from lieferwerk.switching.handlers import service
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.contract_commands import ContractImported
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.messages.market_in import SupplierTerminates
from lieferwerk_shared.runtime import Service, Transaction
from lieferwerk_shared.runtime.clock import SimulatedClock
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker
from tests.harness import malo, new_contract, recorded_contract

TODAY = date(2026, 3, 2)


def bare_service() -> Service:
    """Reads each import and publishes a ready-made contract: no checks and no state."""
    bare, ready_made = replace(service, handlers={}), recorded_contract()

    @bare.on
    def pass_on(tx: Transaction, _new: ContractImported) -> None:
        tx.publish(ready_made)

    return bare


def termination(number: int) -> SupplierTerminates:
    return SupplierTerminates(
        transaction_id=f"K{number}",
        partner="9900000000037",
        malo_id=malo(number),
        last_day=TODAY,
        fixed=False,
    )


def microseconds_each(measured: Service, count: int, *makers: Callable[[int], Payload]) -> Sequence[float]:
    """Feed the service `count` messages from each maker in turn, and return the CPU time of each kind."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        database = Stores(Path(folder), durable=False).open(measured)
        worker = Worker(measured, database, load_config(), SimulatedClock(at(TODAY)))
        for make in makers:
            messages = (Message(make(number), new_id(), "benchmark") for number in range(count))
            results.append(deliver(worker, messages) / count * 1e6)
        assert not worker.counts["message.dead-lettered"]
        database.close()
    return results


def main(contracts: int) -> None:
    def imported(number: int) -> Payload:
        return ContractImported.model_validate(new_contract(number))

    microseconds_each(service, 10, imported, termination)
    print(f"{'contracts':>10} {'bare µs':>9} {'import µs':>10} {'ratio':>6} {'55016 µs':>9}")
    for count in (contracts // 10, contracts):
        [bare] = microseconds_each(bare_service(), count, imported)
        importing, answering = microseconds_each(service, count, imported, termination)
        print(f"{count:>10} {bare:>9.0f} {importing:>10.0f} {importing / bare:>6.2f} {answering:>9.0f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
