"""A supplier with all the services that billing passes through."""

from lieferwerk_shared.messages.accounts import AccountChanged
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued
from tests.harness import malo, new_contract
from tests.invoicing.by_hand import DAY
from tests.invoicing.desk import day

SERVICES = ("switching", "metering", "pricing", "invoicing", "accounts", "letters")


class Supplier:
    """Meters start at 10,000."""

    def __init__(self, stage):
        self.stage = stage

    def supply(self, number=1, **contract):
        self.stage.send(
            "contract.imported", new_contract(number, **{"first_day": self.stage.today} | contract)
        )

    def on(self, when, type, **data):
        self.stage.begin_day(day(when))
        return self.stage.send(type, data)

    def read(self, read_at, used, *, on=None, number=1, origin="meter-operator"):
        """Submit a reading, by default on the morning after."""
        values = used if isinstance(used, dict) else {"total": 10_000 + used}
        on = on or str(day(read_at) + DAY)
        return self.on(
            on, "reading.submitted", malo_id=malo(number), read_at=read_at, values=values, origin=origin
        )

    def invoices(self, until=None, number=1):
        self.stage.finish_day(day(until) if until else None)
        return self.stage.published(InvoiceIssued, contract_id=f"V-{number}")

    def in_force(self, until=None):
        invoices = self.invoices(until)
        cancelled = {cancellation.cancels for cancellation in self.stage.published(InvoiceCancelled)}
        return sorted((i for i in invoices if i.number not in cancelled), key=lambda i: i.first_day)

    def account(self):
        return self.stage.published(AccountChanged, contract_id="V-1")[-1]


def figures(running, service, name):
    with running.reading(service) as session:
        return dict(running.world.workers[service].service.figures[name](session))
