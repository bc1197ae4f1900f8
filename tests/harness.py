"""Runs real services on real stores and a simulated clock. A test plays the services it leaves out."""

import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from lieferwerk.cli.wiring import load_service
from lieferwerk.simulation.world import START_OF_BUSINESS, EmbeddedNetwork, World
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.domain.identifiers import check_digit
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.envelope import Message, Outgoing, new_id, read_envelope, route
from lieferwerk_shared.messages.operations import MessageDeadLettered
from lieferwerk_shared.messages.tasks import TaskClosed, TaskRaised
from lieferwerk_shared.runtime.stores import Stores

ROOT = Path(__file__).parents[1]


def unavailable(reason):
    """Skip with the reason, or fail with it in CI, where nothing may be missing."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def public_data(relative):
    """Return a path in the folder of public sample files beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        unavailable(f"the public sample files are not beside the checkout: ../shared/{relative}")
    return path


def malo(number=1):
    digits = f"51{number:08}"
    return digits + check_digit(digits)


def new_contract(number=1, *, customer=(), **changes):
    """Return the data of a `contract.imported` for contract V-<number> at `malo(number)`."""
    address = {"street": "Beispielweg 1", "postcode": "01917", "city": "Kamenz"}
    return {
        "contract_id": f"V-{number}",
        "malo_id": malo(number),
        "tariff": "ewag-household",
        "first_day": date(2025, 1, 1),
        "annual_kwh": 3000,
        "grid_operator": "9900000000011",
        "customer": {"name": f"Testhaushalt {number}", **address, **dict(customer)},
        "meter": {"number": f"1TST{number:010}", "values": {"total": 10_000}},
    } | changes


def recorded_contract(number=1, *, supply=None, **changes):
    """Return the same contract as `switching` would publish it."""
    data = new_contract(number, **changes)
    supply = supply or ("basic" if data["tariff"].startswith("ewag") else "special")
    choice = {"billing": "yearly", "supply": supply} | data
    known = {
        "version": 1,
        "status": "confirmed",
        "choices": [choice],
        "site": data["customer"],
        "profile": "H25",
    }
    return Contract.model_validate(known | data)


def lieferwerk(*arguments, cwd=None, env=(), input=None):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "lieferwerk", *map(str, arguments)]
    environment = os.environ | {name: str(value) for name, value in dict(env).items()}
    return subprocess.run(
        command, cwd=cwd, env=environment, input=input, capture_output=True, text=True, timeout=300
    )


class Stage:
    def __init__(
        self,
        folder,
        *services,
        start=date(2025, 1, 1),
        config=None,
        pdf=False,
        stores=None,
        connect=None,
        **tables,
    ):
        """`services` are names or Service objects; `tables` are settings, as in `dunning={"key": value}`."""
        self.config = (
            (config or load_config()).with_settings(data_dir=folder).with_section("letters", render=pdf)
        )
        for table, values in tables.items():
            self.config = self.config.with_section(table, **values)
        self.log = []
        self._messages = []
        self.world = World(
            self.config,
            [load_service(service) if isinstance(service, str) else service for service in services],
            stores or Stores(folder / "stores", durable=False),
            start=start,
            record=self.log.append,
            connect=connect or EmbeddedNetwork,
        )

    @property
    def today(self):
        return self.world.today

    def publish(self, *payloads, key=None, id=None, source="test"):
        """Publish typed messages of any topic. One that names only a contract V-<n> goes to `malo(n)`."""
        records = []
        for data in payloads:
            number = str(getattr(data, "contract_id", "")).removeprefix("V-")
            subject = key or data.key() or (malo(int(number)) if number.isdigit() else None)
            message = Message(data, id or new_id(), source, subject, self.world.clock.now())
            records.append(message.outgoing())
        self.world.send(records)
        return message.id

    def send(self, type, data=(), /, *, id=None, source="test", **more):
        """Publish as an outsider does, valid or not, and return the id."""
        event = {"specversion": "1.0", "id": id or new_id(), "source": source, "type": type}
        self.world.send([route(json.dumps(event | {"data": dict(data) | more}, default=str).encode())[0]])
        return event["id"]

    def send_bytes(self, topic, *values):
        self.world.send([Outgoing(topic.name, "any", value) for value in values])

    def begin_day(self, day):
        """Live up to the morning of `day`, before its timers."""
        self.world.begin_day(day)

    def finish_day(self, day=None):
        """Live to the end of `day`, or of today."""
        self.world.finish_day(day or self.today)

    def be_down_until(self, day):
        self.world.clock.move_to(at(day, START_OF_BUSINESS))

    def messages(self, model=object):
        """Return every valid message so far whose data is a `model`, in causal order."""
        for value in self.log[len(self._messages) :]:
            try:
                self._messages.append(read_envelope(value).opened())
            except Exception:
                self._messages.append(None)
        return [message for message in self._messages if message and isinstance(message.data, model)]

    def published(self, model, **fields):
        """Return the data of those messages, where given only those with these field values."""
        found = (message.data for message in self.messages(model))
        return [data for data in found if all(getattr(data, name) == value for name, value in fields.items())]

    def dead_letters(self):
        return [letter.reason for letter in self.published(MessageDeadLettered)]

    def open_tasks(self, kind=None):
        tasks = {}
        for task in self.published(TaskRaised | TaskClosed):
            tasks[task.task_id] = task
        return [task for task in tasks.values() if isinstance(task, TaskRaised) and kind in (None, task.kind)]

    def reading(self, service):
        """Open a read-only session on a service's store."""
        return self.world.workers[service].database.reading()

    def close(self):
        self.world.close()
