"""What an account's timer does: interest, the use of a deposit, refunds and direct debits."""

from datetime import date
from decimal import Decimal

from lieferwerk.accounts import allocation, interest, transfers
from lieferwerk.accounts.books import Books
from lieferwerk.accounts.handlers import desk, securities, sepa_files
from lieferwerk.accounts.service import service
from lieferwerk.accounts.settings import AccountSettings
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.messages.account_commands import RefundAccountNamed
from lieferwerk_shared.messages.accounts import DebitOrdered, RefundOrdered, TransferKind
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Transaction

REFUND_WITHIN = Span(days=14)


@service.on
def attend(tx: Transaction, due: desk.AccountDue) -> None:
    with desk.opened(tx, due.contract_id) as books:
        books.account.wake_on = None
        securities.attend(tx, books)
        _book_interest(tx, books)
        allocation.set_off(books)
        _refund(tx, books)
        _collect(tx, books)


def _book_interest(tx: Transaction, books: Books) -> None:
    account, settings = books.account, tx.config.section(AccountSettings)
    if settings.charge_flat_rate and not books.contract.customer.consumer:
        interest.charge_flat_rates(books)
    if not account.stretches:
        return
    if account.deposit is None:
        interest.credit_deposit_interest(books)
    if not interest.in_default(books):
        if claim := interest.book_last(books, least=settings.least_interest):
            explanation = (
                f"Für verspätete Zahlungen berechnen wir Zinsen von {interest.points(books)} Prozentpunkten "
                "im Jahr über dem Basiszinssatz, auf den Tag genau (§ 288 BGB)."
            )
            desk.demand(tx, books, claim, explanation=explanation)
    elif (account.interest_run or date.min) < tx.today.replace(day=1):
        interest.book_running(books, least=settings.least_interest)
    account.interest_run = tx.today


def _end_to_end_id(books: Books, kind: TransferKind) -> str:
    unique = content_id(books.contract.contract_id, books.new_id(kind))
    return sepa_files.PREFIXES[kind] + unique[:24].upper()


def _refund(tx: Transaction, books: Books) -> None:
    contract, credits = books.contract, transfers.refundable(books)
    if not credits:
        return
    payee = transfers.payee(books)
    if payee is None:
        _ask_for_an_account(tx, books, sum((credit.amount for credit in credits), Decimal(0)))
        return
    end_to_end_id = _end_to_end_id(books, "refund")
    amount = transfers.refund(books, credits, end_to_end_id=end_to_end_id)
    sepa_files.order(
        tx,
        "refund",
        contract,
        end_to_end_id=end_to_end_id,
        amount=amount,
        day=transfers.BANK_DAYS.on_or_after(tx.today),
        name=payee.holder or contract.customer.name,
        iban=payee.iban,
        text=f"Guthaben Vertrag {contract.contract_id}",
    )
    tx.publish(RefundOrdered(contract_id=contract.contract_id, end_to_end_id=end_to_end_id, amount=amount))


def _ask_for_an_account(tx: Transaction, books: Books, amount: Decimal) -> None:
    contract_id = books.contract.contract_id
    if desk.REFUND_TASK in books.account.tasks:
        return
    books.account.tasks.append(desk.REFUND_TASK)
    tx.send_letter(books.contract, "refund-account-needed", amount=amount, closed=books.account.closed)
    naming = Action(
        label="Konto eintragen",
        type=RefundAccountNamed.type,
        data={"contract_id": contract_id},
        ask={"iban": "IBAN"},
    )
    tx.raise_task(
        desk.REFUND_TASK,
        contract_id,
        f"Ein Guthaben von {german.eur(amount)} ist auszuzahlen, aber es ist kein Bankkonto bekannt.",
        contract_id=contract_id,
        due=REFUND_WITHIN.after(tx.today),
        actions=[naming],
    )


def _collect(tx: Transaction, books: Books) -> None:
    contract, collection = books.contract, books.account.collection
    lead_days = tx.config.section(AccountSettings).debit_lead_days
    while collection and (debit := transfers.next_debit(books)):
        if transfers.order_day(debit.due, lead_days=lead_days) > tx.today:
            return
        if transfers.MANDATE_EXPIRES_UNUSED.after(collection.last_used) < tx.today:
            stop_mandate(tx, books, "Das Mandat wurde 36 Monate lang nicht genutzt und ist verfallen.")
        elif amount := transfers.order_debit(books, collection, debit):
            ordered = DebitOrdered(
                contract_id=contract.contract_id,
                end_to_end_id=_end_to_end_id(books, "debit"),
                mandate_id=collection.mandate_id,
                amount=amount,
                due=debit.due,
                collected_on=transfers.collection_day(debit.due, today=tx.today),
            )
            sepa_files.order(
                tx,
                "debit",
                contract,
                end_to_end_id=ordered.end_to_end_id,
                amount=amount,
                day=ordered.collected_on,
                name=contract.customer.name,
                iban=collection.iban,
                text=f"Vertrag {contract.contract_id} {', '.join(debit.texts)}",
            )
            tx.publish(ordered)


def stop_mandate(tx: Transaction, books: Books, cause: str) -> None:
    collection, contract_id = books.account.collection, books.contract.contract_id
    if collection and not collection.stopped:
        collection.stopped = True
        books.account.tasks.append("mandate")
        text = (
            f"{cause} Es wird nichts mehr eingezogen. Bitte ein neues Mandat erfassen oder das alte löschen."
        )
        tx.raise_task("mandate", contract_id, text, contract_id=contract_id)
