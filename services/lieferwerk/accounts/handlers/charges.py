"""What is charged, deferred, disputed or given up, and the statement that dunning asks for."""

from datetime import date
from decimal import Decimal

from lieferwerk.accounts import agreements, claims, position, security
from lieferwerk.accounts.account import Claim
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk.accounts.handlers import desk, matching, securities
from lieferwerk.accounts.service import service
from lieferwerk.accounts.settings import AccountSettings
from lieferwerk.accounts.store import BANK_KEY, STATEMENTS
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_commands import (
    ClaimDisputed,
    ClaimWrittenOff,
    CreditGranted,
    DisputeSettled,
    FeeOrdered,
)
from lieferwerk_shared.messages.account_requests import (
    ClaimRaised,
    CutCostsWaived,
    DeferralAgreed,
    DeferralEnded,
    FeeCharged,
    StatementRequested,
)
from lieferwerk_shared.messages.accounts import AccountStatement
from lieferwerk_shared.messages.letters import LetterLapsed
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

ANSWER_A_COMPLAINT_WITHIN = Span(days=28)
DISPUTE_TEXTS = {
    "objection": "Einwand gegen die Forderung",
    "price-rise": "Widerspruch gegen eine Preiserhöhung",
    "arbitration": "Verfahren bei der Schlichtungsstelle",
}


@service.on
def give_statement(tx: Transaction, request: StatementRequested) -> None:
    # Read first: an import that is seen here has made its handovers visible too.
    bank_statements_until: date | None = tx.view(STATEMENTS, BANK_KEY).complete_until
    matching.wait_for_handovers(tx, request.contract_id)
    with desk.opened(tx, request.contract_id) as books:
        if books.account.withdrawn:
            raise NotYet("waiting for the invoice that replaces a cancelled one")
    tx.publish(
        AccountStatement(
            **position.report(books),
            request_id=request.request_id,
            bank_statements_until=bank_statements_until,
        )
    )


@service.on
def charge_fee(tx: Transaction, fee: FeeCharged) -> None:
    with desk.opened(tx, fee.contract_id) as books:
        cause = fee.charge_id or fee.told_by
        if cause and not claims.remember(books, f"{fee.kind}:{cause}"):
            return
        if fee.kind in ("disconnection", "physical-disconnection"):
            security.conduct(books.account).was_cut_off = True
            securities.review(tx, books)
        flat_rate = (
            tx.config.section(AccountSettings).charge_flat_rate and not books.contract.customer.consumer
        )
        if flat_rate and fee.kind == "reminder":
            return
        claim = claims.charge_fee(books, fee.kind, actual_cost_net=fee.actual_cost_net)
        if claim and fee.told_by:
            claim.letter_id = fee.told_by
            if f"lapsed:{fee.told_by}" in books.account.recent:
                _do_without_letter(tx, books, claim)
        elif claim:
            desk.demand(tx, books, claim)


@service.on
def note_lapse(tx: Transaction, letter: LetterLapsed) -> None:
    with desk.opened(tx, letter.contract_id) as books:
        claims.remember(books, f"lapsed:{letter.letter_id}")
        for claim in books.account.claims:
            if claim.letter_id == letter.letter_id:
                _do_without_letter(tx, books, claim)


def _do_without_letter(tx: Transaction, books: Books, claim: Claim) -> None:
    if claim.fee == "reminder":
        text = "Mahnkosten storniert: Die Mahnung wurde nicht versandt"
        claims.waive(books, claim, claim.open, text=text, against=Ledger.DAMAGES)
    else:
        desk.demand(tx, books, claim)


@service.on
def waive_cut_costs(tx: Transaction, waived: CutCostsWaived) -> None:
    with desk.opened(tx, waived.contract_id) as books:
        claims.waive_costs_of_a_cut(books)


@service.on
def order_fee(tx: Transaction, order: FeeOrdered) -> None:
    with desk.opened(tx, order.contract_id) as books:
        claim = claims.charge_fee(books, order.kind, actual_cost_net=order.actual_cost_net or ZERO)
        if claim is None:
            raise Refused(f"the terms {books.terms.id} charge nothing for {order.kind}")
        desk.demand(tx, books, claim)


@service.on
def raise_claim(tx: Transaction, raised: ClaimRaised) -> None:
    with desk.opened(tx, raised.contract_id) as books:
        repeated = raised.charge_id and not claims.remember(books, f"{raised.kind}:{raised.charge_id}")
        if raised.net > 0 and not repeated:
            claim = claims.charge(
                books,
                "penalty" if raised.kind == "penalty" else "fee",
                text=raised.text,
                net=raised.net,
                vat=raised.vat,
            )
            desk.demand(tx, books, claim, explanation=raised.explanation)


@service.on
def defer(tx: Transaction, agreed: DeferralAgreed) -> None:
    with desk.opened(tx, agreed.contract_id) as books:
        if claims.remember(books, f"deferral:{agreed.deferral_id}:{max(r.due for r in agreed.rates)}"):
            agreements.begin(books, agreed)


@service.on
def end_deferral(tx: Transaction, ended: DeferralEnded) -> None:
    with desk.opened(tx, ended.contract_id) as books:
        if books.account.agreement and books.account.agreement.id == ended.deferral_id:
            agreements.end(books)


@service.on
def dispute(tx: Transaction, disputed: ClaimDisputed) -> None:
    contract_id = disputed.contract_id
    with desk.opened(tx, contract_id) as books:
        claims.dispute(books, disputed.amount, invoice=disputed.invoice)
        account = books.account
        total = sum((claim.disputed for claim in account.claims), account.disputed_ahead)
        account.tasks = sorted({*account.tasks, "dispute"})
    tx.raise_task(
        "dispute",
        contract_id,
        f"{DISPUTE_TEXTS[disputed.reason]}: Insgesamt sind {german.eur(total)} bestritten. "
        "Der Betrag wird bis zur Klärung weder gemahnt noch eingezogen.",
        contract_id=contract_id,
        due=ANSWER_A_COMPLAINT_WITHIN.after(tx.today),
        actions=[
            Action.sending("Einwand anerkennen", DisputeSettled(contract_id=contract_id, upheld=True)),
            Action.sending("Forderung bleibt bestehen", DisputeSettled(contract_id=contract_id)),
        ],
    )


@service.on
def settle_dispute(tx: Transaction, settled: DisputeSettled) -> None:
    with desk.opened(tx, settled.contract_id) as books:
        claims.end_disputes(books, upheld=settled.upheld)
        desk.close_task(tx, books, "dispute")


@service.on
def write_off(tx: Transaction, order: ClaimWrittenOff) -> None:
    with desk.opened(tx, order.contract_id) as books:
        chosen = [claim for claim in books.account.claims if order.claim_id in (None, claim.id)]
        if not chosen:
            raise Refused(f"claim_id: {order.claim_id} is not open" if order.claim_id else "nothing is open")
        everything: Decimal = books.account.balance if order.claim_id is None else chosen[0].open
        claims.write_off(books, chosen, most=min(order.amount or everything, everything), reason=order.reason)


@service.on
def grant_credit(tx: Transaction, granted: CreditGranted) -> None:
    with desk.opened(tx, granted.contract_id) as books:
        claims.grant_credit(books, granted.amount, reason=granted.reason)
