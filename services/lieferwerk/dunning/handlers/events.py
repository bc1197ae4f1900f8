"""What the other services report, and the timer."""

from lieferwerk.dunning import debts
from lieferwerk.dunning.handlers import escalation, letters, welfare
from lieferwerk.dunning.handlers.desk import Desk, Review, set_review
from lieferwerk.dunning.handlers.routine import open_case, stand_down
from lieferwerk.dunning.service import service
from lieferwerk.dunning.settings import DunningSettings
from lieferwerk.dunning.store import LOCATIONS, Watch
from lieferwerk_shared.messages.accounts import SIDE_CHARGES, AccountChanged, AccountState, AccountStatement
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.dunning import ContractTerminatedForDefault
from lieferwerk_shared.messages.letters import LetterLapsed, LetterSent
from lieferwerk_shared.runtime import Transaction

_LADDER_LETTERS = ("reminder", "threat", "offer", "notice", "welfare_letter", "termination_warning")


@service.on
def note_change(tx: Transaction, account: AccountChanged) -> None:
    """For a customer who pays on time this moves one timer and publishes nothing."""
    location = tx.edit(LOCATIONS)
    watch = location.watches.get(account.contract_id) or location.watches.setdefault(
        account.contract_id, Watch()
    )
    if account.version <= watch.account_version:
        return
    case = location.cases.get(account.contract_id)
    if case is None or case.is_quiet:
        settings = tx.config.section(DunningSettings)
        watch.account_version = account.version
        day = debts.first_review(account, grace_days=settings.grace_days, smallest=settings.smallest_reminder)
        set_review(tx, account.contract_id, watch, day)
        return
    with open_case(tx, account.contract_id) as desk:
        if case.account:
            kinds = ("interest",) if case.cut else SIDE_CHARGES
            case.side_charges += sum(move.amount for move in account.movements if move.kind in kinds)
        _keep(desk, account)


@service.on
def review(tx: Transaction, timer: Review) -> None:
    with open_case(tx, timer.contract_id) as desk:
        desk.watch.review_on = None
        desk.wants_statement = True


@service.on
def read_statement(tx: Transaction, statement: AccountStatement) -> None:
    case = tx.view(LOCATIONS).cases.get(statement.contract_id)
    if case is None or statement.request_id != case.awaited_statement:
        return
    with open_case(tx, statement.contract_id) as desk:
        if statement.as_of != tx.today or statement.version < desk.watch.account_version:
            desk.wants_statement = True
            return
        desk.case.awaited_statement, desk.case.books_behind, desk.is_reviewed = None, False, True
        _keep(desk, statement)
        oldest = (item for item in debts.overdue_items(statement) if item.kind not in SIDE_CHARGES)
        tx.correlation_id = next((item.correlation_id for item in oldest), tx.correlation_id)
        stand_down(desk)
        escalation.work_off(desk, statement)


def _keep(desk: Desk, account: AccountState) -> None:
    if desk.case.account is None:
        desk.case.side_charges = debts.open_side_charges(account)
    desk.case.account, desk.watch.account_version = account, account.version


@service.on
def follow_contract(tx: Transaction, _contract: Contract) -> None:
    """An end of supply or a new tenant concerns every case at the location."""
    for contract_id in tx.view(LOCATIONS).active_cases():
        with open_case(tx, contract_id):
            pass


@service.on
def follow_letter(tx: Transaction, letter: LetterSent | LetterLapsed) -> None:
    if letter.kind not in letters.AWAITED or letter.contract_id not in tx.view(LOCATIONS).cases:
        return
    with open_case(tx, letter.contract_id) as desk:
        case = desk.case
        for holder, name in [*((case.ladder, name) for name in _LADDER_LETTERS), (case, "termination")]:
            awaited = getattr(holder, name)
            if awaited is None or awaited.letter_id != letter.letter_id or awaited.sent_on:
                continue
            if isinstance(letter, LetterLapsed):
                setattr(holder, name, None)
                continue
            awaited.sent_on, awaited.arrives_on = letter.sent_on, letter.arrives_on
            if awaited is case.ladder.welfare_letter:
                welfare.note_informed(desk, letter.sent_on)
            elif awaited is case.termination:
                tx.publish(
                    ContractTerminatedForDefault(contract_id=letter.contract_id, arrives_on=letter.arrives_on)
                )
