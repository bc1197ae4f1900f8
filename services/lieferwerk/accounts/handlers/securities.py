"""Prepayment and deposits. The books show the grounds; a clerk decides."""

from lieferwerk.accounts import allocation, instalments, position, security
from lieferwerk.accounts.account import Plan
from lieferwerk.accounts.books import Books
from lieferwerk.accounts.handlers import desk
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import ACCOUNTS
from lieferwerk_shared.domain.calendars import TIME_TO_PAY
from lieferwerk_shared.domain.days import first_of_a_month
from lieferwerk_shared.messages.account_commands import (
    DepositCalled,
    DepositDemanded,
    DepositReleased,
    PrepaymentDemanded,
    PrepaymentEnded,
)
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction

GROUNDS_TASK, REVIEW_TASK = "prepayment-grounds", "security-review"


def review(tx: Transaction, books: Books) -> None:
    """Tell a clerk while the terms would allow prepayment."""
    account, contract_id = books.account, books.contract.contract_id
    if account.prepayment or account.deposit or account.closed or not (account.conduct or account.claims):
        return
    grounds = security.grounds(books)
    if not grounds:
        desk.close_task(tx, books, GROUNDS_TASK)
    elif GROUNDS_TASK not in account.tasks:
        account.tasks.append(GROUNDS_TASK)
        reasons = " ".join(security.GROUND_TEXTS[ground] for ground in grounds)
        demand = PrepaymentDemanded(contract_id=contract_id, ground=grounds[0])
        tx.raise_task(
            GROUNDS_TASK,
            contract_id,
            f"Nach den Lieferbedingungen kann Vorauszahlung verlangt werden. {reasons}",
            contract_id=contract_id,
            actions=[
                Action.sending("Vorauszahlung verlangen", demand),
                Action.sending("Darauf verzichten", PrepaymentEnded(contract_id=contract_id)),
            ],
        )


def look_for_earlier_arrears(tx: Transaction, books: Books) -> None:
    accounts = tx.edit(ACCOUNTS).by_id
    for earlier in tx.contracts() if len(accounts) > 1 else ():
        same_customer = earlier.customer.name == books.contract.customer.name
        account = accounts.get(earlier.contract_id)
        if same_customer and account and position.arrears(account, today=tx.today):
            security.conduct(books.account).owed_before = True
            review(tx, books)


def attend(tx: Transaction, books: Books) -> None:
    account, contract_id = books.account, books.contract.contract_id
    deposit = account.deposit
    if deposit and deposit.use_on and deposit.use_on <= tx.today:
        deposit.use_on = None
        if used := security.use_deposit(books):
            tx.send_letter(books.contract, "deposit-used", amount=used, left=account.deposit_held)
            allocation.set_off(books)
    if not (account.prepayment or account.deposit) or not security.has_proved_punctual(books):
        return
    if books.terms.security.prepayment_ends_after:
        _end_prepayment(tx, books)
        _release(tx, books)
    elif REVIEW_TASK not in account.tasks:
        account.tasks.append(REVIEW_TASK)
        ending = PrepaymentEnded if account.prepayment else DepositReleased
        tx.raise_task(
            REVIEW_TASK,
            contract_id,
            "Seit zwölf Monaten wird pünktlich gezahlt. Bitte prüfen, ob der Grund für die Vorauszahlung "
            "oder die Sicherheit entfallen ist.",
            contract_id=contract_id,
            actions=[Action.sending("Grund ist entfallen", ending(contract_id=contract_id))],
        )


def wind_up(tx: Transaction, books: Books) -> None:
    """After the final invoice nothing is left to secure."""
    books.account.prepayment = None
    _release(tx, books)
    desk.close_task(tx, books, GROUNDS_TASK)


@service.on
def demand_prepayment(tx: Transaction, demand: PrepaymentDemanded) -> None:
    with desk.opened(tx, demand.contract_id) as books:
        account, contract = books.account, books.contract
        if demand.ground not in books.terms.security.prepayment_grounds:
            raise Refused(f"ground: the terms {books.terms.id} do not name {demand.ground}")
        if demand.ground not in security.grounds(books) and not demand.explanation:
            raise Refused("explanation: the books do not show this ground, so the customer must be told why")
        expected = security.monthly_charge(account)
        if expected and demand.amount and demand.amount > expected:
            raise Refused(f"amount: a month is expected to cost only {expected}")
        if not (amount := demand.amount or expected):
            raise Refused("amount: no expected cost is known yet, so it must be given")
        arrival = tx.config.post(contract.customer.state).arrival(tx.today)
        first_due = first_of_a_month(on_or_after=max(TIME_TO_PAY.after(arrival), contract.first_day))
        if not contract.supplies_on(first_due):
            raise Refused(f"nothing is supplied on {first_due}, when the first prepayment would fall due")
        letter_id = tx.send_letter(
            contract,
            "prepayment-demand",
            amount=amount,
            first_due=first_due,
            reason=demand.explanation or security.GROUND_TEXTS[demand.ground],
            punctual_for=security.probation(books).in_german(),
            debited=account.collection is not None and not account.collection.stopped,
        )
        account.prepayment = Plan(
            amount=amount, first_due=first_due, correlation_id=tx.correlation_id, letter_id=letter_id
        )
        instalments.begin_at(books, first_due)
        security.drop_unpaid_deposit(books)
        _begin_probation(tx, books)


def _begin_probation(tx: Transaction, books: Books) -> None:
    security.conduct(books.account).punctual_since = tx.today
    desk.close_task(tx, books, GROUNDS_TASK)
    desk.close_task(tx, books, REVIEW_TASK)


@service.on
def end_prepayment(tx: Transaction, ended: PrepaymentEnded) -> None:
    with desk.opened(tx, ended.contract_id) as books:
        _end_prepayment(tx, books)
        _release(tx, books)
        desk.close_task(tx, books, GROUNDS_TASK)


def _end_prepayment(tx: Transaction, books: Books) -> None:
    account = books.account
    if account.prepayment:
        instalment = account.plans[-1].amount if account.plans else None
        tx.send_letter(books.contract, "prepayment-end", instalment=instalment or None)
    account.prepayment = account.conduct = None


@service.on
def demand_deposit(tx: Transaction, demand: DepositDemanded) -> None:
    with desk.opened(tx, demand.contract_id) as books:
        account, rules = books.account, books.terms.security
        if rules.deposit == "none":
            raise Refused(f"the terms {books.terms.id} know no deposit")
        if rules.deposit == "instead-of-prepayment" and not (account.prepayment or account.deposit):
            raise Refused(f"under the terms {books.terms.id}, prepayment must be demanded first")
        monthly = security.monthly_charge(account)
        usual = monthly and monthly * (rules.deposit_months or security.USUAL_DEPOSIT_MONTHS)
        if usual and rules.deposit_months and demand.amount and demand.amount > usual:
            raise Refused(f"amount: the terms {books.terms.id} allow at most {usual}")
        if not (total := demand.amount or usual):
            raise Refused("amount: no expected cost is known yet, so it must be given")
        if account.deposit and account.deposit.demanded >= total:
            raise Refused(f"a deposit of {account.deposit.demanded} has been demanded already")
        claim = security.demand_deposit(books, total - (account.deposit.demanded if account.deposit else 0))
        post = tx.config.post(books.contract.customer.state)
        claim.letter_id = tx.send_letter(
            books.contract,
            "deposit-demand",
            by_post=True,
            amount=claim.open,
            reason=demand.explanation,
            due=security.deposit_due(books, arrives_on=post.arrival(tx.today)),
            replaces_prepayment=account.prepayment is not None,
        )
        account.prepayment = None
        _begin_probation(tx, books)


@service.on
def call_deposit(tx: Transaction, call: DepositCalled) -> None:
    with desk.opened(tx, call.contract_id) as books:
        account = books.account
        if account.deposit is None or not account.deposit_held:
            raise Refused("no deposit is held")
        if not (overdue := security.secured(books)):
            raise Refused("nothing is overdue")
        account.deposit.use_on = None
        account.deposit.call_letter_id = tx.send_letter(
            books.contract,
            "deposit-call",
            amount=overdue,
            held=account.deposit_held,
            due=tx.config.post(books.contract.customer.state).earliest_due(tx.today),
        )


@service.on
def release_deposit(tx: Transaction, released: DepositReleased) -> None:
    with desk.opened(tx, released.contract_id) as books:
        if books.account.deposit is None:
            raise Refused("no deposit has been demanded")
        _release(tx, books)
        if books.account.prepayment is None:
            books.account.conduct = None


def _release(tx: Transaction, books: Books) -> None:
    if books.account.deposit:
        held, interest = security.release_deposit(books)
        if held:
            tx.send_letter(books.contract, "deposit-release", amount=held, interest=interest)
    desk.close_task(tx, books, REVIEW_TASK)
