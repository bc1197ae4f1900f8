"""Turns a clerk's order for the contractual penalty into a claim."""

from lieferwerk.pricing import penalty
from lieferwerk.pricing.gaps import GapError
from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.service import service
from lieferwerk.pricing.sheets import NOTHING
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.messages.account_requests import ClaimRaised
from lieferwerk_shared.messages.price_commands import PenaltyOrdered
from lieferwerk_shared.runtime import NotYet, Refused, Transaction


@service.on
def order_penalty(tx: Transaction, order: PenaltyOrdered) -> None:
    contract, period = tx.contract(order.contract_id), Period(order.first_day, order.last_day)
    if order.last_day > tx.today:
        raise Refused("last_day: it lies in the future")
    if contract.status != "confirmed" or order.first_day < contract.first_day:
        raise Refused("first_day: the contract did not run on that day")
    claimed = context.edit_standing(tx, contract).penalties
    if (order.ground, period) in claimed:
        return
    if any(ground == order.ground and days.overlap(period) for ground, days in claimed):
        raise Refused("first_day: a penalty on this ground has been claimed for some of these days")
    rules = tx.config.terms_of(contract.choice_on(order.last_day).tariff).penalty
    try:
        with context.refusing():
            if order.ground == "withheld-facts":
                claim = penalty.for_withheld_facts(period, shortfall=order.shortfall or NOTHING, rules=rules)
            else:
                claim = penalty.for_unauthorised_use(
                    period,
                    kw=order.kw or NOTHING,
                    hours_a_day=order.hours_a_day,
                    rules=rules,
                    deals=context.settled_deals(tx, contract, until=order.last_day),
                    meter=context.meter(tx, contract),
                    annual_kwh=contract.annual_kwh,
                    spot_blocks=context.spot_blocks(tx),
                )
    except GapError as gap:
        raise NotYet(str(gap), until=context.SPOT_PRICES_ARRIVED) from None
    claimed.append((order.ground, period))
    tx.publish(ClaimRaised(contract_id=contract.contract_id, kind="penalty", vat=False, **claim._asdict()))
