"""Which invoices are replaced, and what becomes of differences too small for that (§ 18 StromGVV)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from lieferwerk.invoicing.billing import Billed, Billing, Difference, Draft, Kwh, Review, add_kwh, total
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.domain.money import ZERO, rounded
from lieferwerk_shared.domain.terms import earliest_correction
from lieferwerk_shared.messages.charges import ChargesCalculated
from lieferwerk_shared.messages.consumption import Consumption
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import InvoiceIssued


def reviewed_from(*, running: Review | None, new: Review) -> Review:
    """Join a new ground for review to one that is under way."""
    if running is None:
        return new
    earlier = min(new, running, key=lambda review: review.first_day)
    return earlier.model_copy(update={"prices": running.prices or new.prices})


def next_correction(*, contract: Contract, billing: Billing, reach: date) -> Draft | None:
    """Return the oldest invoice that must be worked out again, with the days that it should cover."""
    for index, billed in enumerate(billing.billed):
        if billed.last_day < max(reach, contract.first_day) and not _holds_the_end(contract, billed):
            continue
        if draft := _reshaped(contract, billing, index):
            return draft
        if billed.number in billing.reissues or (
            billing.review and billed.last_day >= billing.review.first_day
        ):
            # A final invoice whose end was taken back is final no longer.
            outlived = billed.kind == "final" and billed.last_day != contract.last_day
            kind = "periodic" if outlived else billed.kind
            return Draft(
                first_day=billed.first_day, last_day=billed.last_day, kind=kind, replaces=(billed.number,)
            )
    return None


def _holds_the_end(contract: Contract, billed: Billed) -> bool:
    return contract.last_day is not None and contract.last_day <= billed.last_day


def _reshaped(contract: Contract, billing: Billing, index: int) -> Draft | None:
    """Return the invoice for the supply's true first or last day, if other days were billed."""
    billed, start, stop = billing.billed[index], index, index + 1
    first_day, last_day, kind = billed.first_day, billed.last_day, billed.kind
    starts_supply = (
        billing.billed[index - 1].last_day < contract.first_day if index else not billing.kwh_beyond_reach
    )
    if starts_supply:
        first_day, start = contract.first_day, 0
    if contract.last_day and _holds_the_end(contract, billed):
        last_day, kind, stop = contract.last_day, "final", len(billing.billed)
    if (first_day, last_day, kind, stop - start) == (billed.first_day, billed.last_day, billed.kind, 1):
        return None
    replaces = tuple(replaced.number for replaced in billing.billed[start:stop])
    return Draft(first_day=first_day, last_day=last_day, kind=kind, replaces=replaces, reshapes=True)


def time_barred(*, before: Consumption, now: Consumption) -> Kwh:
    """Return what the oldest correctable period would take over from days that are out of reach."""
    barred: Kwh = {}
    for register, kwh in now.kwh.items():
        change = kwh - before.kwh.get(register, 0)
        carried = now.carried_kwh.get(register, Decimal(0)) - before.carried_kwh.get(register, 0)
        if change * carried > 0:
            barred[register] = min(change, carried, key=abs)
    return barred


def worth_replacing(
    *, original: InvoiceIssued, charges: ChargesCalculated, least: Decimal, following: bool, is_last: bool
) -> bool:
    """Decide on a recalculated invoice. After the last one, nothing could pay a small credit back."""
    difference = charges.gross - original.gross
    if difference == 0 and total(charges.consumption.kwh) == original.kwh:
        return False
    return following or abs(difference) >= least or (is_last and difference < 0)


def price_difference(
    *, original: InvoiceIssued, charges: ChargesCalculated, prices_changed: bool
) -> dict[Decimal, Decimal] | None:
    """Return the net difference by VAT rate that kWh do not explain, or None if they explain it all.

    A difference in kWh needs no sum of money: `metering` adds it to the next period's consumption.
    """
    kwh = total(charges.consumption.kwh)
    if kwh != original.kwh and not prices_changed:
        return None
    nets: dict[Decimal, Decimal] = defaultdict(lambda: ZERO)
    for sign, shares in ((1, charges.vat_shares), (-1, original.vat_shares)):
        for share in shares:
            nets[share.vat_rate] += sign * share.net
    if kwh and kwh != original.kwh:
        energy = [line for line in charges.lines if line.kind == "energy"]
        nets[energy[-1].vat_rate] -= rounded(sum(line.net for line in energy) * (kwh - original.kwh) / kwh)
    return nets


def carry(
    *, differences: Sequence[Difference], period: Period, nets: Mapping[Decimal, Decimal]
) -> list[Difference]:
    """Return the differences such that those of `period`, billed or still to bill, add up to `nets`."""
    kept = [d for d in differences if d.billed_on or d.first_day not in period]
    missing = defaultdict(lambda: ZERO, nets)
    for difference in kept:
        if difference.first_day in period:
            missing[difference.vat_rate] -= difference.net
    return kept + [
        Difference(first_day=period.first_day, last_day=period.last_day, vat_rate=rate, net=net)
        for rate, net in missing.items()
        if net
    ]


def differences_on(*, draft: Draft, differences: Sequence[Difference]) -> list[Difference]:
    """Return what an invoice carries: as much as the one it replaces, and what waits if it comes last."""
    takes_waiting = not draft.replaces or draft.kind == "final"
    last_day = date.max if draft.kind == "final" else draft.last_day
    return [
        difference
        for difference in differences
        if difference.last_day < draft.first_day
        and (draft.first_day <= difference.billed_on <= last_day if difference.billed_on else takes_waiting)
    ]


def record(*, billing: Billing, draft: Draft, billed: Billed) -> None:
    """Put a new invoice in the place of those that it replaces, and forget what is out of reach."""
    for difference in differences_on(draft=draft, differences=billing.differences):
        difference.billed_on = draft.first_day
    if draft.kind == "final":
        # The invoices that carried these are cancelled, and their days are priced afresh.
        billing.differences = [d for d in billing.differences if d.first_day < draft.first_day]
    elif draft.replaces:
        billing.differences = carry(differences=billing.differences, period=draft.period, nets={})
    kept = [earlier for earlier in billing.billed if earlier.number not in draft.replaces]
    billing.billed = sorted([*kept, billed], key=lambda entry: entry.first_day)
    horizon = earliest_correction(today=billing.billed[-1].last_day)
    while billing.billed[0].last_day < horizon:
        billing.kwh_beyond_reach = add_kwh([billing.kwh_beyond_reach, billing.billed.pop(0).kwh])
    billing.differences = [
        d for d in billing.differences if (d.billed_on or date.max) >= billing.billed[0].first_day
    ]
