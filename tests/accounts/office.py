"""Runs `accounts` for one contract, and plays the services around it."""

from datetime import date
from decimal import Decimal
from itertools import count

from lieferwerk.cli.wiring import load_service
from lieferwerk_shared.domain.days import add_months
from lieferwerk_shared.domain.money import net_of
from lieferwerk_shared.messages.account_requests import StatementRequested
from lieferwerk_shared.messages.accounts import AccountChanged, AccountStatement, SettlementReported
from lieferwerk_shared.messages.billing_requests import SettlementRequested
from lieferwerk_shared.messages.invoices import (
    InstalmentPlanIssued,
    InvoiceCancelled,
    InvoiceIssued,
    invoice_letter_id,
)
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.runtime import Service, Transaction, new_tables
from tests.harness import recorded_contract

IBAN = "DE02120300000000202051"
MANDATE = {"id": "M-1", "iban": IBAN, "signed_on": "2024-12-01"}
BUSINESS = {"household": False, "consumer": False}

post_room = Service("letters", new_tables(), simulated=True, keeps_contracts=False)


def sent(config, letter_id, kind, today, contract_id="V-1"):
    return LetterSent(
        letter_id=letter_id,
        contract_id=contract_id,
        kind=kind,
        channel="post",
        sent_on=today,
        arrives_on=config.post(None).arrival(today),
    )


@post_room.on
def send_at_once(tx: Transaction, letter: LetterRequested) -> None:
    tx.publish(sent(tx.config, letter.letter_id, letter.kind, tx.today, letter.contract_id))


def day(text):
    return date.fromisoformat(text)


def invoice_of(number, gross, *, today, due, first_day, last_day, paid=0, contract_id="V-1", **changes):
    """Return an invoice with just what `accounts` reads."""
    gross = Decimal(gross)
    net = net_of(gross, percent=Decimal(19))
    period = {"first_day": first_day, "last_day": last_day}
    nothing = {"kwh": {}, "annual_kwh": {}, "segments": [], "registers": [], "profile": "H25"}
    data = period | {
        "number": number,
        "kind": "periodic",
        "contract_id": contract_id,
        "issued_on": today,
        "kwh": 0,
        "estimated": False,
        "lines": [],
        "vat_shares": [{"vat_rate": 19, "net": net, "vat": gross - net}],
        "components": [],
        "net": net,
        "vat": gross - net,
        "gross": gross,
        "instalments_paid": paid,
        "instalments_paid_shares": [],
        "balance": gross - paid,
        "due": due,
        "consumption": period | nothing,
        "outlook": {"on": today, "annual_kwh": 0, "annual_gross": 0, "monthly_instalment": 0, "prices": []},
    }
    return InvoiceIssued.model_validate(data | changes)


class Office:
    """Contract V-1 from 2025-01-01, in basic supply unless told otherwise. Instalments begin in February."""

    def __init__(self, stage, *services, instalment=80, contract=(), **options):
        self.stage = stage("accounts", post_room, *services, **options)
        self._numbers = count(1)
        self._contract = {"version": 0, **dict(contract)}
        self.record()
        if instalment is not None:
            self.plan(instalment, add_months(self.today.replace(day=1), 1))

    def __getattr__(self, name):
        return getattr(self.stage, name)

    def record(self, **changes):
        self._contract |= changes | {"version": self._contract["version"] + 1}
        self.publish(recorded_contract(**self._contract))

    def on(self, text):
        self.begin_day(day(text))
        return self

    def through(self, text):
        self.finish_day(day(text))
        return self

    def tell(self, type, **data):
        return self.send(type, {"contract_id": "V-1"} | data)

    def pay(self, amount, reference=None):
        return self.tell("payment.received", amount=str(amount), reference=reference)

    def pay_instalments(self, *months, amount=80):
        return [self.on(f"2025-{month:02}-01").pay(amount) for month in months]

    def post(self, letter_id, kind="other"):
        self.publish(sent(self.config, letter_id, kind, self.today))

    def plan(self, amount, first_due, letter_id=None):
        self.publish(
            InstalmentPlanIssued(
                contract_id="V-1",
                amount=amount,
                first_due=first_due,
                expected_annual_bill=12 * amount or 1200,
                letter_id=letter_id,
            )
        )

    def settlement(self, last_day, *, final=False):
        period = {"first_day": day("2025-01-01"), "last_day": day(last_day)}
        request_id = f"settlement-{next(self._numbers)}"
        self.publish(SettlementRequested(request_id=request_id, contract_id="V-1", final=final, **period))
        return self.published(SettlementReported, request_id=request_id)[0]

    def draft(self, gross, last_day, *, first_day="2025-01-01", kind="periodic", **changes):
        report = self.settlement(last_day, final=kind == "final")
        facts = {"paid": report.instalments_paid, "settlement_id": report.request_id, "kind": kind} | changes
        return self._invoice(gross, first_day=day(first_day), last_day=day(last_day), **facts)

    def _invoice(self, gross, **facts):
        due = self.config.post(None).earliest_due(self.today)
        number = f"R-2025-{next(self._numbers):06}"
        return invoice_of(number, gross, today=self.today, due=due, **facts)

    def issue(self, invoice):
        self.publish(invoice)
        self.post(invoice_letter_id(invoice.number), "invoice")
        return invoice

    def invoice(self, gross, last_day, **changes):
        return self.issue(self.draft(gross, last_day, **changes))

    def cancel(self, original, replaced_by=None):
        cancellation = InvoiceCancelled(
            number=f"S-{next(self._numbers)}",
            cancels=original.number,
            contract_id="V-1",
            issued_on=self.today,
            reason="Der Zählerstand war falsch.",
            original=original,
            replaced_by=replaced_by,
            **{name: 0 - getattr(original, name) for name in ("net", "vat", "gross")},
        )
        self.publish(cancellation)
        self.post(invoice_letter_id(cancellation.number), "invoice-cancellation")
        return cancellation

    def correct(self, original, gross):
        same = {name: getattr(original, name) for name in ("first_day", "last_day", "kind")}
        replacement = self._invoice(gross, paid=original.instalments_paid, replaces=original.number, **same)
        self.cancel(original, replacement.number)
        return self.issue(replacement)

    def statement(self):
        request_id = f"statement-{next(self._numbers)}"
        self.publish(StatementRequested(request_id=request_id, contract_id="V-1"))
        return self.published(AccountStatement, request_id=request_id)[0]

    def balance(self, contract_id="V-1"):
        changes = self.published(AccountChanged, contract_id=contract_id)
        return changes[-1].balance if changes else 0

    def items(self, *kinds):
        """Return each open item's due day and open sum, as text."""
        items = [item for item in self.statement().items if not kinds or item.kind in kinds]
        return [(str(item.due), str(item.open)) for item in items]

    def movements(self, kind):
        changes = self.published(AccountChanged)
        return [moved.amount for change in changes for moved in change.movements if moved.kind == kind]

    def letters(self, kind):
        return [letter.facts for letter in self.published(LetterRequested, kind=kind)]

    def ledger(self, name):
        """Return a ledger account's debit balance."""
        sql = "SELECT COALESCE(SUM(amount_cents), 0) FROM journal WHERE {} = ?"
        with self.reading("accounts") as session:
            debit, credit = (session.run(sql.format(side), [name])[0][0] for side in ("debit", "credit"))
        return Decimal(debit - credit) / 100

    def faults(self):
        with self.reading("accounts") as session:
            return [fault for check in load_service("accounts").checks for fault in check(session)]
