"""What metering's two hot paths cost in one process on SQLite, beside a bare insert loop.

The loop parses each message and inserts it with `executemany`; it checks and answers nothing. Times are
process time. `benchmarks.throughput` measures intake over Kafka and PostgreSQL.
Run it as `python -m benchmarks.intake [meters]`.
"""

import json
import sqlite3
import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested
from lieferwerk_shared.messages.envelope import Message, Outgoing, new_id
from lieferwerk_shared.messages.readings import ReadingSubmitted
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.worker import BATCH_SIZE, Worker
from tests.harness import Stage, malo, recorded_contract

LAST_DAY = date(2025, 12, 31)


def record(number: int, data: Payload) -> Outgoing:
    return Message(data, new_id(), "benchmark", malo(number)).outgoing()


def reading(number: int, read_at: date, kwh: int) -> Outgoing:
    data = {"malo_id": malo(number), "read_at": read_at, "values": {"total": kwh}, "origin": "customer"}
    return record(number, ReadingSubmitted.model_validate(data))


def request(number: int) -> Outgoing:
    period = {"first_day": date(2025, 1, 1), "last_day": LAST_DAY, "wait_until": LAST_DAY}
    data = {"request_id": new_id(), "contract_id": f"V-{number}", "contract_version": 1} | period
    return record(number, ConsumptionRequested.model_validate(data))


def handled_per_s(worker: Worker, records: Sequence[Outgoing]) -> float:
    started = time.process_time()
    for start in range(0, len(records), BATCH_SIZE):
        worker.receive([Delivery(r.topic, r.value) for r in records[start : start + BATCH_SIZE]])
    return len(records) / (time.process_time() - started)


def inserted_per_s(folder: Path, records: Sequence[Outgoing]) -> float:
    database = sqlite3.connect(folder / "bare.db")
    database.execute("CREATE TABLE readings (id TEXT PRIMARY KEY, malo TEXT, day TEXT, kwh TEXT)")
    started = time.process_time()
    for start in range(0, len(records), BATCH_SIZE):
        events = [json.loads(r.value) for r in records[start : start + BATCH_SIZE]]
        rows = [(e["id"], e["subject"], e["data"]["read_at"], e["data"]["values"]["total"]) for e in events]
        with database:
            database.executemany("INSERT INTO readings VALUES (?, ?, ?, ?)", rows)
    database.close()
    return len(records) / (time.process_time() - started)


def main() -> None:
    numbers = range(1, 1 + (int(sys.argv[1]) if len(sys.argv) > 1 else 10_000))
    with tempfile.TemporaryDirectory() as folder:
        stage = Stage(Path(folder), "metering", start=date(2026, 1, 2))
        worker = stage.world.workers["metering"]
        handled_per_s(worker, [record(n, recorded_contract(n)) for n in numbers])
        at_the_end = [reading(n, LAST_DAY, 13_000) for n in numbers]
        rates = {
            "bare insert loop": inserted_per_s(Path(folder), at_the_end),
            "reading intake": handled_per_s(worker, [reading(n, date(2025, 6, 30), 11_500) for n in numbers]),
            "period, estimated": handled_per_s(worker, [request(n) for n in numbers]),
            "reading that revises": handled_per_s(worker, at_the_end),
            "period, read": handled_per_s(worker, [request(n) for n in numbers]),
        }
        stage.close()
    print(f"{len(numbers):,} meters{'messages/s':>23}{'x loop':>9}")
    for name, rate in rates.items():
        print(f"{name:<24}{rate:12,.0f}{rate / rates['bare insert loop']:9.2f}")


if __name__ == "__main__":
    main()
