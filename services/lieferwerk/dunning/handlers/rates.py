"""Offers, starts, pauses and ends payment agreements. `accounts` keeps their books."""

from datetime import date, timedelta
from decimal import Decimal

from lieferwerk.dunning import agreements
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Agreement, Letter
from lieferwerk.dunning.handlers import letters
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import add_months
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_requests import DeferralAgreed, DeferralEnded
from lieferwerk_shared.messages.accounts import AccountStatement

NOTHING_TO_DEFER = "Es gibt keinen Rückstand, der zu stunden wäre."


def rule(desk: Desk, *, statutory: bool = True) -> str:
    return (statutory and desk.situation.law.agreement_rule) or "§ 311 Abs. 1 BGB"


def offer(desk: Desk, statement: AccountStatement, *, send_by: date | None = None) -> Letter:
    desk.case.ladder.offer_is_open = True
    return letters.send_offer(desk, statement.arrears, send_by=send_by)


def offer_on_request(desk: Desk, statement: AccountStatement) -> None:
    """The offer leaves at once, well inside the week that § 41g Abs. 1 Satz 2 EnWG allows."""
    case, state = desk.case, desk.case.ladder
    if case.agreement or not statement.arrears:
        desk.decide("declined", Verdict("no-arrears", NOTHING_TO_DEFER, rule(desk)))
    elif not desk.situation.law.agreement or case.cut or state.agreement_broken:
        state.plan_wanted = True
        reason = "Eine Abwendungsvereinbarung steht dem Kunden nicht offen. Ein Ratenplan ist zu prüfen."
        desk.decide("declined", Verdict("no-offer", reason, rule(desk)))
    else:
        letter = offer(desk, statement)
        # An offer that left with the notice stays the one that the order relies on.
        state.offer = state.offer or letter
        reason = "Auf Verlangen des Kunden wird eine Abwendungsvereinbarung angeboten."
        desk.decide("agreement-offered", Verdict("requested", reason, rule(desk)))


def follow(desk: Desk, agreement: Agreement, statement: AccountStatement) -> None:
    """Fix the rates of a new agreement, or see whether a running one is being kept."""
    settings, today = desk.situation.settings, desk.tx.today
    if not agreement.rates:
        _start(desk, agreement, statement)
    elif statement.arrears < settings.smallest_reminder:
        agreement.behind_since = None
    else:
        agreement.behind_since = agreement.behind_since or today
        if today >= agreement.behind_since + timedelta(days=settings.grace_days):
            _end(desk, agreement, statement, broken=True)
            reason = f"{german.eur(statement.arrears)} an Raten oder laufenden Zahlungen sind ausgeblieben."
            verdict = Verdict("behind", reason, rule(desk, statutory=agreement.statutory))
            desk.decide("agreement-broken", verdict, behind_since=agreement.behind_since)


def withdraw(desk: Desk, statement: AccountStatement) -> None:
    if agreement := desk.case.agreement:
        _end(desk, agreement, statement, broken=False)
        desk.decide("agreement-withdrawn", Verdict("requested", "Der Kunde hat widerrufen.", "§ 355 BGB"))


def pause(desk: Desk, months: int, statement: AccountStatement) -> None:
    agreement, situation = desk.case.agreement, desk.situation
    if agreement is None or not agreement.statutory or not situation.law.pause:
        obstacle = "Ein Recht, Raten auszusetzen, besteht hier und heute nicht."
    elif agreement.paused_months + months > agreements.LONGEST_PAUSE_MONTHS:
        obstacle = "Es können höchstens drei Raten ausgesetzt werden."
    elif agreement.behind_since:
        obstacle = "Raten oder laufende Zahlungen sind schon überfällig."
    else:
        agreement.paused_months += months
        agreement.rates = agreements.paused(
            rates=agreement.rates,
            outstanding=_outstanding(agreement, statement),
            months=months,
            working_days=situation.post.working_days,
        )
        _book(desk, agreement, after_pause=True)
        reason = f"Die Raten ruhen auf Verlangen; die Laufzeit wächst um {months} Monat(e)."
        desk.decide("agreement-paused", Verdict("requested", reason, rule(desk)))
        return
    desk.decide("declined", Verdict("no-pause", obstacle, rule(desk)))


def _start(desk: Desk, agreement: Agreement, statement: AccountStatement) -> None:
    """The rates cover the arrears of today, lest one that fell due after the offer break the agreement."""
    situation, arrears = desk.situation, statement.arrears
    cited = rule(desk, statutory=agreement.statutory)
    if not arrears:
        desk.case.agreement = None
        desk.decide("declined", Verdict("no-arrears", NOTHING_TO_DEFER, cited))
        return
    months = agreement.months or agreements.term_in_months(
        arrears=arrears, law=situation.law, aimed_rate=situation.settings.agreement_rate
    )
    agreement.rates = agreements.schedule(
        amounts=agreements.split(arrears=arrears, months=months),
        wish=agreement.first_due,
        today=situation.today,
        post=situation.post,
    )
    _book(desk, agreement)
    reason = f"{german.eur(arrears)} werden in {len(agreement.rates)} Monatsraten gestundet."
    desk.decide("rates-fixed", Verdict("agreed", reason, cited), first_rate_due=agreement.rates[0].due)


def _book(desk: Desk, agreement: Agreement, *, after_pause: bool = False) -> None:
    desk.have_booked(
        DeferralAgreed(
            contract_id=desk.contract_id,
            deferral_id=agreement.deferral_id,
            rates=tuple(agreement.rates),
            interest_free=agreement.interest_free,
        )
    )
    letters.send_rates(desk, agreement, after_pause=after_pause)


def _end(desk: Desk, agreement: Agreement, statement: AccountStatement, *, broken: bool) -> None:
    case, state = desk.case, desk.case.ladder
    case.agreement, state.opened = None, True
    if agreement.statutory:
        # The threat lives on: a new notice is all that § 41g Abs. 1 Satz 11 EnWG asks for.
        state.agreement_broken, state.offer, state.offer_is_open = broken, None, False
        if state.threat:
            state.threat.valid_until = add_months(desk.tx.today, desk.situation.settings.threat_valid_months)
    desk.have_booked(DeferralEnded(contract_id=desk.contract_id, deferral_id=agreement.deferral_id))
    letters.send_agreement_ended(desk, agreement, _outstanding(agreement, statement), broken=broken)


def _outstanding(agreement: Agreement, statement: AccountStatement) -> Decimal:
    return sum((d.outstanding for d in statement.deferrals if d.deferral_id == agreement.deferral_id), ZERO)
