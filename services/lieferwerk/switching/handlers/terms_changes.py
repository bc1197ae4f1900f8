"""A change of the terms themselves, and letters that missed their last day."""

from datetime import date

from lieferwerk.switching import changes, store
from lieferwerk.switching.dossiers import SpecialRight
from lieferwerk.switching.handlers import notices
from lieferwerk.switching.handlers.case import Case, day_of_receipt
from lieferwerk.switching.service import service
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_commands import TermsChangeObjected, TermsChangeSubmitted
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.letters import LetterLapsed
from lieferwerk_shared.runtime import Refused, Transaction


class TermsPageDue(Timer, type="terms-change-page.due"):
    """The locations are gone through a page at a time, so that no transaction grows with their number."""

    change: TermsChangeSubmitted
    after: str = ""


class TermsLetterDue(Timer, type="terms-change-letter.due"):
    change: TermsChangeSubmitted
    contract_id: str


def _notice(terms: Terms) -> Span:
    return changes.terms_change_notice(written=terms.term.change_notice, basic_supply=terms.supply == "basic")


@service.on
def submit_terms_change(tx: Transaction, change: TermsChangeSubmitted) -> None:
    terms = tx.config.terms.get(change.terms)
    if terms is None:
        raise Refused(f"terms: there are no terms {change.terms!r}")
    arrives_on = tx.config.post(None).arrival(tx.today)
    earliest = changes.earliest_terms_change(notice=_notice(terms), arrives_on=arrives_on)
    if change.first_day.day != 1 or change.first_day < earliest:
        raise Refused(f"first_day: terms change on the first of a month, and on {earliest} at the earliest")
    tx.schedule(TermsPageDue(change=change), tx.now, name=str(change.first_day))
    if terms.term.change_by_post:
        text = (
            f"Die Änderung der Bedingungen „{terms.name}“ zum {german.day(change.first_day)} muss "
            "zugleich mit den Briefen öffentlich bekannt gegeben und im Internet veröffentlicht werden."
        )
        tx.raise_task("announce-terms", f"{terms.id}:{change.first_day}", text, due=tx.today)


@service.on
def announce_page(tx: Transaction, page: TermsPageDue) -> None:
    change, name = page.change, str(page.change.first_day)
    rows = tx.select(store.page_of_locations(after=page.after))
    for row in rows:
        for contract in store.contracts_in(row.body):
            if _is_concerned(tx, contract, change):
                letter = TermsLetterDue(change=change, contract_id=contract.contract_id)
                tx.schedule(letter, tx.now, name=f"{contract.contract_id}:{name}", key=row.key)
    if len(rows) == store.PAGE_LOCATIONS:
        tx.schedule(TermsPageDue(change=change, after=rows[-1].key), tx.now, name=name)


def _is_concerned(tx: Transaction, contract: Contract, change: TermsChangeSubmitted) -> bool:
    tariff = tx.config.tariffs.get(contract.choice_on(change.first_day).tariff)
    runs = contract.status != "void" and (contract.last_day or date.max) >= change.first_day
    return runs and tariff is not None and tariff.terms == change.terms


@service.on
def announce_to_customer(tx: Transaction, timer: TermsLetterDue) -> None:
    case = Case(tx, timer.contract_id)
    if timer.change.model_dump(mode="json") not in case.dossier.terms_letters.values():
        _announce(case, timer.change)


def _announce(case: Case, change: TermsChangeSubmitted) -> None:
    """Where the letter can no longer arrive in time, the change applies to this customer a month later."""
    tx, terms = case.tx, case.tx.config.terms[change.terms]
    notice = _notice(terms)
    earliest = changes.earliest_terms_change(notice=notice, arrives_on=case.post.arrival(tx.today))
    first_day = max(change.first_day, earliest)
    if not _is_concerned(tx, case.contract, change.model_copy(update={"first_day": first_day})):
        return
    letter_id = tx.send_letter(
        case.contract,
        "terms-change",
        by_post=terms.term.change_by_post,
        send_by=case.post.last_sending_day(
            arriving_by=changes.last_arrival(notice=notice, first_day=first_day)
        ),
        first_day=first_day,
        reason=change.reason,
        changes=change.changes,
        may_object=terms.term.customer_may_object_to_change,
        may_leave_at_once=terms.term.may_leave_before_change,
    )
    case.dossier.terms_letters = {letter_id: change.model_dump(mode="json")}
    notices.open_special_right(case, SpecialRight(reason="terms-change", first_day=first_day))


@service.on
def object_to_terms(tx: Transaction, objection: TermsChangeObjected) -> None:
    case, received_on = Case.in_force(tx, objection.contract_id), day_of_receipt(tx, None)
    rights = case.dossier.special_rights
    pending = any(right.reason == "terms-change" and received_on < right.first_day for right in rights)
    if not (pending and case.terms.term.customer_may_object_to_change):
        raise Refused("there is no change of terms to which this customer can still object")
    text = (
        "Der Kunde hat der Änderung der Bedingungen widersprochen; für ihn gelten die bisherigen weiter. "
        "Bitte stellen Sie ihn auf einen Tarif mit diesen Bedingungen um oder kündigen Sie ordentlich."
    )
    tx.raise_task("terms-objection", case.id, text, contract_id=case.id)
    case.write("change-confirmation", change="objection")


@service.on
def handle_lapse(tx: Transaction, letter: LetterLapsed) -> None:
    if letter.kind not in ("terms-change", "move-offer", "supplier-termination"):
        return
    case = Case(tx, letter.contract_id)
    if change := case.dossier.terms_letters.pop(letter.letter_id, None):
        rights = case.dossier.special_rights
        rights[:] = [right for right in rights if right.reason != "terms-change"]
        _announce(case, TermsChangeSubmitted.model_validate(change))
    elif letter.letter_id == case.dossier.notice_letter:
        notices.make_good(case, letter.kind)
