"""Prices consumptions and gives quotes."""

from lieferwerk.pricing import quotes
from lieferwerk.pricing.charges import calculate
from lieferwerk.pricing.deals import deal_on
from lieferwerk.pricing.gaps import GapError
from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.service import service
from lieferwerk.pricing.settings import PricingSettings
from lieferwerk.pricing.sheets import NOTHING, PriceSheet
from lieferwerk.pricing.slices import meter_on, scaled_to_a_year
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY, Period
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.billing_requests import QuoteRequested
from lieferwerk_shared.messages.charges import QuoteGiven
from lieferwerk_shared.messages.consumption import Consumption, ConsumptionDetermined
from lieferwerk_shared.messages.contract_requests import ContractPricesGiven, ContractPricesRequested
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.price_commands import PriceTaskDone
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Transaction


class Waiting(Timer, type="pricing.waiting"):
    """Carries a consumption while a price is missing. It is parked in its place, as parking undoes a task."""

    determined: ConsumptionDetermined
    task_kind: str
    task_about: str


@service.on
def price(tx: Transaction, determined: ConsumptionDetermined) -> None:
    try:
        _price(tx, determined)
    except GapError as gap:
        _wait(tx, determined, gap)


@service.on
def try_again(tx: Transaction, waiting: Waiting) -> None:
    try:
        _price(tx, waiting.determined)
    except GapError as gap:
        if (gap.kind, gap.about) == (waiting.task_kind, waiting.task_about):
            raise NotYet(str(gap), until=context.SPOT_PRICES_ARRIVED) from None
        _wait(tx, waiting.determined, gap)
    tx.close_task(waiting.task_kind, waiting.task_about)


def _wait(tx: Transaction, determined: ConsumptionDetermined, gap: GapError) -> None:
    # One task for the gap, however many invoices wait for it.
    tx.raise_task(gap.kind, gap.about, f"Rechnungen warten. {gap.advice}", contract_id=determined.contract_id)
    waiting = Waiting(determined=determined, task_kind=gap.kind, task_about=gap.about)
    tx.schedule(waiting, tx.now, name=determined.request_id)


def _price(tx: Transaction, determined: ConsumptionDetermined) -> None:
    contract = tx.contract(determined.contract_id, version=determined.contract_version)
    consumption = determined.consumption
    with context.refusing():
        deals = context.settled_deals(tx, contract, until=consumption.last_day + ONE_DAY)
        charges = calculate(
            determined,
            contract=contract,
            deals=deals,
            spot_blocks=context.spot_blocks(tx),
            vat_method=tx.config.section(PricingSettings).vat_method,
        )
    tx.publish(charges)
    _note_meter(tx, contract, consumption)
    _check_limit(tx, contract, consumption, deal_on(deals, consumption.last_day).stay.sheet)


def _note_meter(tx: Transaction, contract: Contract, consumption: Consumption) -> None:
    day, noted = consumption.last_day, context.standing(tx, contract).meter
    meter = meter_on(consumption, day)
    if day >= noted[0] if noted else meter != context.meter(tx, contract):
        context.edit_standing(tx, contract).meter = day, meter


def _check_limit(tx: Transaction, contract: Contract, consumption: Consumption, sheet: PriceSheet) -> None:
    period = Period(consumption.first_day, consumption.last_day)
    if sheet.up_to_kwh and scaled_to_a_year(sum(consumption.kwh.values(), NOTHING), period) > sheet.up_to_kwh:
        done = PriceTaskDone(kind="above-tariff-limit", about=contract.malo_id)
        tx.raise_task(
            done.kind,
            done.about,
            f"Der Verbrauch liegt über der Grenze des Tarifs „{sheet.name}“ von "
            f"{german.kwh(sheet.up_to_kwh)} im Jahr. Er wurde zu dessen Preisen abgerechnet. "
            "Bitte einen passenden Vertrag anbieten.",
            contract_id=contract.contract_id,
            actions=[Action.sending("Erledigt", done)],
        )


@service.on
def give_quote(tx: Transaction, request: QuoteRequested) -> None:
    contract = tx.contract(request.contract_id, version=request.contract_version)
    meter = context.meter(tx, contract)
    with context.refusing():
        quote = quotes.for_contract(
            contract,
            context.settled_deals(tx, contract, until=request.on),
            on=request.on,
            meter=meter if request.nt_kwh is None else meter._replace(two_registers=True),
            annual_kwh=request.annual_kwh,
            nt_kwh=request.nt_kwh,
        )
    tx.publish(QuoteGiven(request_id=request.request_id, contract_id=contract.contract_id, quote=quote))


@service.on
def give_contract_prices(tx: Transaction, request: ContractPricesRequested) -> None:
    contract = tx.contract(request.contract_id, version=request.contract_version)
    day, meter, annual_kwh = request.on, context.meter(tx, contract), contract.annual_kwh
    with context.refusing():
        deals = context.settled_deals(tx, contract, until=day)
    deal = deal_on(deals, day)
    prices = deal.prices(day, meter=meter, annual_kwh=annual_kwh)
    quote = quotes.for_contract(contract, deals, on=day, meter=meter, annual_kwh=annual_kwh).model_copy(
        update={
            "components": quotes.components(prices, with_demand=contract.options.metered_load),
            "bonus": quotes.bonus_to_come(deal.stay, vat_percent=prices.vat_percent),
        }
    )
    tx.publish(
        ContractPricesGiven(request_id=request.request_id, contract_id=contract.contract_id, quote=quote)
    )
