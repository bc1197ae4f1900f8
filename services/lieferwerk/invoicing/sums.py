"""The sums of an invoice: carried differences, VAT and the instalments that it deducts (§ 14 UStG)."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from lieferwerk.invoicing.billing import Difference, add_money
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import vat_on
from lieferwerk_shared.messages.charges import ChargeLine, ChargesCalculated, VatShare


def with_differences(*, charges: ChargesCalculated, differences: Sequence[Difference]) -> ChargesCalculated:
    """Add a line for each difference, and work the VAT out again: once a rate, on the sum of its lines."""
    if not differences:
        return charges
    lines = (*charges.lines, *map(_line, differences))
    shares = []
    for rate in dict.fromkeys(line.vat_rate for line in lines):
        net = add_money(line.net for line in lines if line.vat_rate == rate)
        shares.append(VatShare(vat_rate=rate, net=net, vat=vat_on(net, percent=rate)))
    net, vat = add_money(share.net for share in shares), add_money(share.vat for share in shares)
    sums = {"net": net, "vat": vat, "gross": net + vat}
    return charges.model_copy(update={"lines": lines, "vat_shares": tuple(shares), **sums})


def _line(difference: Difference) -> ChargeLine:
    days = f"{german.day(difference.first_day)} bis {german.day(difference.last_day)}"
    return ChargeLine(
        kind="credit" if difference.net < 0 else "fee",
        text="Ausgleich aus einer früheren Rechnung",
        first_day=difference.first_day,
        last_day=difference.last_day,
        quantity=Decimal(1),
        unit="piece",
        unit_price=difference.net,
        price_unit="EUR",
        net=difference.net,
        vat_rate=difference.vat_rate,
        explanation=f"Um diesen Betrag weicht die Nachberechnung für {days} von der damaligen Rechnung ab.",
    )


def joined(shares: Iterable[VatShare]) -> tuple[VatShare, ...]:
    """Add up shares of the same rate. Their VAT was owed as it was paid, so it is not worked out again."""
    by_rate: dict[Decimal, VatShare] = {}
    for share in shares:
        if earlier := by_rate.get(share.vat_rate):
            share = VatShare(
                vat_rate=share.vat_rate, net=earlier.net + share.net, vat=earlier.vat + share.vat
            )
        by_rate[share.vat_rate] = share
    return tuple(by_rate.values())
