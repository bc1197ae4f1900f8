"""What the law asks before a cut for non-payment, by day and by kind of customer."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.contracts import Contract

NO_TIME, FOUR_WEEKS = Span(), Span(days=28)
MINIMUM_ARREARS = Decimal("100.00")
WELFARE_WORKING_DAYS = 8
WELFARE_RULE = "§ 41g Abs. 4 EnWG"
MARKET_RULE = "GPKE, Unterbrechung der Anschlussnutzung"


@dataclass(frozen=True, slots=True)
class Law:
    """One version of the statute. An empty citation means that it leaves the matter to the contract."""

    threat: Span = NO_TIME
    least_arrears: Decimal = ZERO
    twice_the_instalment: bool = False
    notice_working_days: int = 0
    agreement: bool = False
    """An Abwendungsvereinbarung must be offered."""
    longer_term_for_large_arrears: bool = False
    supply_on_prepayment: bool = False
    pause: bool = False
    """The customer may suspend up to three rates."""
    welfare_agency: bool = False
    threat_rule: str = ""
    threshold_rule: str = ""
    notice_rule: str = ""
    agreement_rule: str = ""
    reconnection_rule: str = ""


_CONTRACT_ONLY = Law()
_GVV_2006 = Law(
    threat=FOUR_WEEKS,
    least_arrears=MINIMUM_ARREARS,
    notice_working_days=3,
    threat_rule="§ 19 Abs. 2 StromGVV",
    threshold_rule="§ 19 Abs. 2 StromGVV",
    notice_rule="§ 19 Abs. 3 StromGVV",
    reconnection_rule="§ 19 Abs. 4 StromGVV",
)
_GVV_2021 = replace(
    _GVV_2006,
    twice_the_instalment=True,
    notice_working_days=8,
    agreement=True,
    supply_on_prepayment=True,
    notice_rule="§ 19 Abs. 4 StromGVV",
    agreement_rule="§ 19 Abs. 5 StromGVV",
    reconnection_rule="§ 19 Abs. 7 StromGVV",
)
_GVV_2022 = replace(_GVV_2021, longer_term_for_large_arrears=True, supply_on_prepayment=False)
_GVV_WITH_PAUSE = replace(_GVV_2022, pause=True)
_ENWG_41B = Law(threat=FOUR_WEEKS, threat_rule="§ 41b Abs. 2 EnWG")
_ENWG_118B = replace(
    _GVV_WITH_PAUSE,
    threat_rule="§ 118b Abs. 2 EnWG",
    threshold_rule="§ 118b Abs. 4 EnWG",
    notice_rule="§ 118b Abs. 6 EnWG",
    agreement_rule="§ 118b Abs. 7 EnWG",
    reconnection_rule="§ 118b Abs. 9 EnWG",
)
_ENWG_41F = Law(
    threat=FOUR_WEEKS,
    least_arrears=MINIMUM_ARREARS,
    twice_the_instalment=True,
    notice_working_days=8,
    threat_rule="§ 41f Abs. 1 EnWG",
    threshold_rule="§ 41f Abs. 3 EnWG",
    notice_rule="§ 41f Abs. 5 EnWG",
    reconnection_rule="§ 41f Abs. 7 EnWG",
)
_ENWG_41G = replace(
    _ENWG_41F,
    agreement=True,
    longer_term_for_large_arrears=True,
    welfare_agency=True,
    agreement_rule="§ 41g Abs. 1 EnWG",
)

BASIC_SUPPLY = {
    date.min: _GVV_2006,
    date(2021, 12, 1): _GVV_2021,
    date(2022, 12, 24): _GVV_WITH_PAUSE,
    date(2024, 5, 1): _GVV_2022,
    date(2024, 6, 20): _GVV_WITH_PAUSE,
    date(2025, 5, 1): _GVV_2022,
    date(2025, 12, 23): _ENWG_41G,
}
SPECIAL_CONTRACTS = {
    date.min: _CONTRACT_ONLY,
    date(2021, 7, 27): _ENWG_41B,
    date(2022, 12, 24): _ENWG_118B,
    date(2024, 5, 1): _ENWG_41B,
    date(2025, 12, 23): _ENWG_41F,
}


def law_on(day: date, *, contract: Contract) -> Law:
    """Return what protects this customer on that day. Firms have their contract alone.

    § 41g EnWG names only basic supply. Ersatzversorgung is treated alike, which can only favour the customer.
    """
    if not contract.customer.household:
        return _CONTRACT_ONLY
    versions = SPECIAL_CONTRACTS if contract.choice_on(day).supply == "special" else BASIC_SUPPLY
    return versions[max(first_day for first_day in versions if first_day <= day)]
