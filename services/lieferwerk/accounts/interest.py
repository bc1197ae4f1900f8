"""Default interest (§§ 286, 288 and 289 BGB), and interest on deposits (§ 15 Abs. 2 StromGVV)."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from lieferwerk.accounts.account import Account, Claim, Stretch
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY, Period, days_in_year
from lieferwerk_shared.domain.money import ZERO, rounded
from lieferwerk_shared.domain.rates import DatedTable
from lieferwerk_shared.messages.accounts import PRINCIPAL

CONSUMER_POINTS, BUSINESS_POINTS = 5, 9
DEFAULT_WITHOUT_REMINDER = timedelta(days=30)
FLAT_RATE = Decimal("40.00")


def default_begins(books: Books, claim: Claim) -> date | None:
    """Return the first day of default (§ 286 BGB).

    A basic supplier's due day is enough (§ 17 Abs. 1 StromGVV). Others need a reminder, or against a
    business thirty days.
    """
    if claim.due is None or claim.kind not in PRINCIPAL:
        return None
    if books.contract.choice_on(claim.due).supply != "special":
        return claim.due + ONE_DAY
    if books.contract.customer.consumer:
        return claim.in_default_from
    return min(claim.in_default_from or date.max, claim.due + DEFAULT_WITHOUT_REMINDER + ONE_DAY)


def note_reminder(account: Account, *, sent_on: date, arrives_on: date) -> None:
    for claim in account.claims:
        if claim.is_overdue(sent_on) and claim.in_default_from is None:
            claim.in_default_from = arrives_on + ONE_DAY


def points(books: Books) -> int:
    return CONSUMER_POINTS if books.contract.customer.consumer else BUSINESS_POINTS


def accrue(books: Books) -> None:
    """Note the days up to yesterday on which each sum bore interest. Call it before any sum changes."""
    account, yesterday = books.account, books.today - ONE_DAY
    for claim in account.claims:
        if claim.is_overdue(yesterday) and (begins := default_begins(books, claim)) and begins <= yesterday:
            first_day = max(begins, (claim.interest_until or date.min) + ONE_DAY)
            _note(account, _bearing(books, claim), Period(first_day, yesterday), points(books), claim.due)
            claim.interest_until = yesterday
    if account.deposit:
        _note(account, account.deposit_held, Period(account.deposit.interest_until + ONE_DAY, yesterday))
        account.deposit.interest_until = max(account.deposit.interest_until, yesterday)


def _bearing(books: Books, claim: Claim) -> Decimal:
    agreement = books.account.agreement
    return claim.payable + (claim.deferred if agreement and not agreement.interest_free else ZERO)


def take_back(books: Books, claim: Claim, *, amount: Decimal, paid_on: date) -> None:
    """Charge nothing for the days on which the money was already ours."""
    if claim.interest_until and (begins := default_begins(books, claim)):
        days = Period(max(paid_on, begins), claim.interest_until)
        _note(books.account, -min(amount, _bearing(books, claim)), days, points(books), claim.due)


def _note(account: Account, amount: Decimal, days: Period, points: int = 0, due: date | None = None) -> None:
    if not amount or days.days <= 0:
        return
    for stretch in account.stretches:
        if (stretch.amount, stretch.belongs_to, stretch.last_day + ONE_DAY) == (amount, due, days.first_day):
            stretch.last_day = days.last_day
            return
    account.stretches.append(
        Stretch(
            amount=amount, first_day=days.first_day, last_day=days.last_day, points=points, belongs_to=due
        )
    )


def interest_on(amount: Decimal, days: Period, *, points: int, base_rate: DatedTable) -> Decimal:
    """Return simple interest by the day, unrounded. A negative rate earns and costs nothing."""
    total = Decimal(0)
    for year in days.by_calendar_year():
        for part in year.cut(base_rate.changes_in(year)):
            percent = max(base_rate.on(part.first_day) + points, ZERO)
            total += amount * percent * part.days / (100 * days_in_year(part.first_day.year))
    return total


def _priced(books: Books, *, deposit: bool) -> tuple[dict[date | None, Decimal], list[Stretch]]:
    """Return the interest for each claim, and the stretches that are left when that is booked."""
    base_rate = books.rates.base_rate
    published = Period(base_rate.first_days[0], base_rate.known_until)
    sums: dict[date | None, Decimal] = defaultdict(Decimal)
    left = []
    for stretch in books.account.stretches:
        if (stretch.belongs_to is None) != deposit:
            left.append(stretch)
            continue
        if days := published.overlap(Period(stretch.first_day, stretch.last_day)):
            sums[stretch.belongs_to] += interest_on(
                stretch.amount, days, points=stretch.points, base_rate=base_rate
            )
        if stretch.last_day > published.last_day:
            first_day = max(stretch.first_day, published.last_day + ONE_DAY)
            left.append(stretch.model_copy(update={"first_day": first_day}))
    return {due: rounded(amount) for due, amount in sums.items() if rounded(amount) > 0}, left


def in_default(books: Books) -> bool:
    return any(
        c.kind in PRINCIPAL and _bearing(books, c) and c.is_overdue(books.today) for c in books.account.claims
    )


def may_run(account: Account) -> bool:
    return any(claim.kind in PRINCIPAL and claim.due for claim in account.claims)


def awaits_last_booking(books: Books) -> bool:
    known_until = books.rates.base_rate.known_until
    priced = any(s.belongs_to and s.first_day <= known_until for s in books.account.stretches)
    return priced and not in_default(books)


def book_running(books: Books, *, least: Decimal) -> None:
    """Book the interest of a default that goes on. It is paid ahead of the claim that bore it."""
    sums, left = _priced(books, deposit=False)
    if not sums or sum(sums.values()) < least:
        return
    account = books.account
    account.stretches = left
    lines = [(Ledger.CUSTOMER, Ledger.INTEREST_EARNED, sum(sums.values(), ZERO))]
    books.book("interest", _text(books), lines)
    for due, amount in sums.items():
        assert due is not None
        if claim := account.claim(f"interest-{due}"):
            claim.open += amount
        else:
            claim = _claim(books, f"interest-{due}", amount)
            claim.text = f"Verzugszinsen auf die Forderung vom {german.day(due)}"
            claim.due, claim.belongs_to = books.today, due
            account.claims.append(claim)


def book_last(books: Books, *, least: Decimal) -> Claim | None:
    """Claim what is left once the default is over, or waive it if that is not worth a letter."""
    sums, books.account.stretches = _priced(books, deposit=False)
    if not sums or sum(sums.values()) < least:
        return None
    claim = _claim(books, books.new_id("interest"), sum(sums.values(), ZERO))
    books.raise_claim(claim, against=Ledger.INTEREST_EARNED)
    return claim


def _text(books: Books) -> str:
    return f"Verzugszinsen bis {german.day(min(books.today - ONE_DAY, books.rates.base_rate.known_until))}"


def _claim(books: Books, claim_id: str, amount: Decimal) -> Claim:
    return Claim(
        id=claim_id, kind="interest", text=_text(books), open=amount, correlation_id=books.correlation_id
    )


def credit_deposit_interest(books: Books) -> Decimal:
    sums, books.account.stretches = _priced(books, deposit=True)
    if amount := sums.get(None, ZERO):
        lines = [(Ledger.INTEREST_PAID, Ledger.CUSTOMER, amount)]
        books.book("deposit-interest", "Zinsen auf die Sicherheit", lines)
        books.add_credit(books.new_id("deposit-interest"), amount)
    return amount


def charge_flat_rates(books: Books) -> None:
    """Charge a business 40 EUR for each claim that is in default (§ 288 Abs. 5 BGB)."""
    for claim in list(books.account.claims):
        begins = default_begins(books, claim)
        if begins and begins <= books.today and claim.payable and not claim.flat_rate_charged:
            claim.flat_rate_charged = True
            flat_rate = Claim(
                id=books.new_id("flat-rate"),
                kind="fee",
                text=f"Verzugspauschale zu {claim.text}",
                open=FLAT_RATE,
                correlation_id=claim.correlation_id,
                due=books.today,
                belongs_to=claim.due,
            )
            books.raise_claim(flat_rate, against=Ledger.DAMAGES)
