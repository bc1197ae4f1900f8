"""Letters that state prices, which only `pricing` knows."""

from datetime import date

from pydantic_core import to_jsonable_python

from lieferwerk.switching.dossiers import PricedLetter
from lieferwerk.switching.handlers.case import Case
from lieferwerk.switching.service import service
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.contract_requests import ContractPricesGiven, ContractPricesRequested
from lieferwerk_shared.runtime import Transaction


class PricesOverdue(Timer, type="contract-prices.overdue"):
    contract_id: str


def write_with_prices(case: Case, kind: str, /, *, first_day: date, **facts: object) -> None:
    """Send a letter with the summary of § 41 Abs. 4 EnWG, as of `first_day`."""
    tx, contract = case.tx, case.contract
    choice = contract.choice_on(first_day)
    binding = contract.binding_on(first_day, tx.config.terms_of(choice.tariff))
    term_end = binding.first_term_until
    summary = {
        "first_day": first_day,
        "tariff_name": tx.config.tariffs[choice.tariff].name,
        "terms_name": tx.config.terms_of(choice.tariff).name,
        "dynamic": tx.config.tariffs[choice.tariff].by_interval,
        "supply": choice.supply,
        "billing": choice.billing,
        "notice": binding.notice.in_german(),
        "first_term_until": term_end if term_end and term_end >= first_day else None,
        "renewal": binding.renewal and binding.renewal.in_german(),
    }
    request_id = f"{case.id}:{contract.version}:{kind}"
    case.dossier.priced_letters[request_id] = PricedLetter(
        kind=kind, facts=to_jsonable_python(summary | facts)
    )
    tx.publish(
        ContractPricesRequested(
            request_id=request_id, contract_id=case.id, contract_version=contract.version, on=first_day
        )
    )
    tx.schedule(PricesOverdue(contract_id=case.id), tx.now + ONE_DAY, name=case.id)


@service.on
def send_priced_letter(tx: Transaction, prices: ContractPricesGiven) -> None:
    case = Case(tx, prices.contract_id)
    letter = case.dossier.priced_letters.pop(prices.request_id, None)
    if letter and case.contract.status != "void":
        case.write(letter.kind, quote=prices.quote, **letter.facts)
    if not case.dossier.priced_letters:
        tx.cancel(PricesOverdue, name=case.id)
        case.settle("prices-missing")


@service.on
def report_missing_prices(tx: Transaction, timer: PricesOverdue) -> None:
    text = (
        "Die Vertragsbestätigung wartet seit gestern auf ihre Preise. "
        "Bitte prüfen Sie, ob der Dienst pricing läuft und ob dort eine Nachricht liegen geblieben ist."
    )
    Case(tx, timer.contract_id).ask_clerk("prices-missing", text)
