"""Tells each customer of the price changes that concern them, and keeps track of what binds."""

from datetime import date

from lieferwerk.pricing import announcements
from lieferwerk.pricing.announcements import Announcement
from lieferwerk.pricing.changes import Notice, goes_by_post
from lieferwerk.pricing.deals import Stay, stays_of
from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.service import service
from lieferwerk.pricing.store import HISTORIES, TariffLocation
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.charges import PriceChangeAnnounced
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.letters import LetterLapsed, LetterSent
from lieferwerk_shared.runtime import Transaction

LETTER = "price-change"


class Review(Timer, type="pricing.review"):
    """Holds a location's contracts against their tariffs' changes. It may be repeated at will."""


@service.on
def take_contract(tx: Transaction, _contract: Contract) -> None:
    _review_location(tx)


@service.on
def review(tx: Transaction, _review: Review) -> None:
    _review_location(tx)


def _review_location(tx: Transaction) -> None:
    book = context.book(tx)
    for contract in tx.contracts():
        tariffs = {choice.tariff for choice in contract.choices}
        for tariff in tariffs:
            tx.replace(
                TariffLocation, tariff=tariff, malo_id=tx.key, revision=tx.view(HISTORIES, tariff).revision
            )
        # The file of a tariff that nobody is on any more may have been removed.
        has_changes = any(tx.view(HISTORIES, tariff).changes for tariff in tariffs)
        if has_changes and contract.status != "void" and tariffs <= book.sheets.keys():
            _take_back_withdrawn(tx, contract)
            for stay in stays_of(book, contract):
                _announce(tx, contract, stay)


def _announce(tx: Transaction, contract: Contract, stay: Stay) -> None:
    owed = announcements.owed(
        stay,
        changes=tx.view(HISTORIES, stay.sheet.id).changes,
        notices=context.standing(tx, contract).notices,
        terms=tx.config.terms[stay.sheet.terms],
        household=contract.customer.household,
        post=tx.config.post(contract.customer.state),
        today=tx.today,
    )
    for announcement in owed:
        if announcement.write_on > tx.today:
            tx.schedule(Review(), announcement.write_on, name=str(announcement.write_on))
        else:
            _write(tx, contract, stay, announcement)


def _write(tx: Transaction, contract: Contract, stay: Stay, announcement: Announcement) -> None:
    arrive_by = announcement.arrive_by
    notice = Notice(
        tariff=stay.sheet.id,
        numbers=[change.number for change in announcement.changes],
        first_day=announcement.first_day,
        arrive_by=arrive_by,
        may_terminate=announcement.may_terminate,
    )
    context.edit_standing(tx, contract).notices.append(notice)
    facts = announcements.letter_facts(
        announcement, contract=contract, deals=context.deals(tx, contract), meter=context.meter(tx, contract)
    )
    notice.letter_id = tx.send_letter(
        contract,
        LETTER,
        by_post=goes_by_post(tx.config.terms[stay.sheet.terms]),
        send_by=arrive_by and tx.config.post(contract.customer.state).last_sending_day(arriving_by=arrive_by),
        **facts,
    )


def _take_back_withdrawn(tx: Transaction, contract: Contract) -> None:
    for notice in list(context.standing(tx, contract).notices):
        changes = tx.view(HISTORIES, notice.tariff).changes
        if any(change.withdrawn for change in changes if change.number in notice.numbers):
            context.edit_standing(tx, contract).notices.remove(notice)
            by_post = goes_by_post(tx.config.terms_of(notice.tariff))
            tx.send_letter(contract, "price-change-withdrawn", by_post=by_post, first_day=notice.first_day)
            if notice.sent:
                _report(tx, contract, notice.first_day)


@service.on
def follow_letter(tx: Transaction, letter: LetterSent | LetterLapsed) -> None:
    if letter.kind != LETTER:
        return
    contract = tx.contract(letter.contract_id)
    notices = context.edit_standing(tx, contract).notices
    notice = next((n for n in notices if n.letter_id == letter.letter_id and not n.sent), None)
    if notice is None:
        return
    notice.sent = isinstance(letter, LetterSent) and letter.arrives_on <= (notice.arrive_by or date.max)
    if not notice.sent:
        notices.remove(notice)
    if isinstance(letter, LetterSent):
        _report(tx, contract, notice.first_day)
    if not notice.sent:
        _review_location(tx)


def _report(tx: Transaction, contract: Contract, first_day: date) -> None:
    """Publish where the customer stands with all changes of that day."""
    sent = [n for n in context.standing(tx, contract).notices if n.first_day == first_day and n.sent]
    deals, meter = context.deals(tx, contract), context.meter(tx, contract)
    unchanged = announcements.without_changes_of(first_day, deals)
    tx.publish(
        PriceChangeAnnounced(
            contract_id=contract.contract_id,
            first_day=first_day,
            annual_gross_before=announcements.annual_gross(contract, unchanged, on=first_day, meter=meter),
            annual_gross_after=announcements.annual_gross(contract, deals, on=first_day, meter=meter),
            binding=bool(sent),
            may_terminate=any(notice.may_terminate for notice in sent),
        )
    )
