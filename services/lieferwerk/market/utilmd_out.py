"""Writes the UTILMD transactions that a supplier sends, each in the order of its handbook table."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from lieferwerk.market.edifact import writing
from lieferwerk.market.edifact.writing import Envelope, Unwritable, segment
from lieferwerk.market.parties import nad
from lieferwerk.market.utilmd_codes import LOCATION_KINDS, LOCATION_QUALIFIERS, notice_code
from lieferwerk_shared.domain.money import WHOLE, rounded
from lieferwerk_shared.messages import market_out
from lieferwerk_shared.messages.utilmd import Answer, LocationKind, Party, TerminationAnswer

T = TypeVar("T")
Sent = (
    market_out.RegistrationSent
    | market_out.DeregistrationSent
    | market_out.GridDeregistrationAnswerSent
    | market_out.ReleaseAnswerSent
    | market_out.DefaultSupplyAnswerSent
    | market_out.TerminationSent
    | market_out.TerminationAnswerSent
    | market_out.CancellationSent
    | market_out.CancellationAnswerSent
)

BALANCING_GROUP_PRODUCT = "9991000002082"
LIFTING_REASONS = ("ZG9", "ZH1", "ZH2")
_SUPPLIES = {"substitute": "ZC9", "basic": "ZD0", "contractual-substitute": "ZE3"}
# A refusal with one of these codes must be explained. The handbook's own word stands in for a missing text.
_EXPLAINED = {"A99": "Sonstiges", "E14": "Sonstiges"}


class Layout(NamedTuple):
    """A transaction after its IDE."""

    category: str
    use_case: str
    before: Sequence[str]
    """What stands before the use case's RFF: dates, statuses, a text and the location."""
    after: Sequence[str] = ()


def message(layout: Layout, transaction_id: str, envelope: Envelope) -> list[str]:
    """A message has one transaction, and takes its number."""
    return [
        *envelope.opening(layout.category, transaction_id),
        *envelope.parties(),
        segment("IDE", "24", transaction_id),
        *layout.before,
        writing.reference("Z13", layout.use_case),
        *layout.after,
    ]


def layout_of(sent: Sent) -> Layout:
    match sent:
        case market_out.RegistrationSent():
            return _registration(sent)
        case market_out.DeregistrationSent():
            return _deregistration(sent)
        case market_out.GridDeregistrationAnswerSent():
            return _grid_deregistration_answer(sent)
        case market_out.ReleaseAnswerSent():
            end = [writing.last_day("93", _given(sent.last_day, "last_day"))] if sent.accepted else []
            return answering(sent, "E02", ("55011", "55012"), dates=end)
        case market_out.DefaultSupplyAnswerSent():
            return _default_supply_answer(sent)
        case market_out.TerminationSent():
            kind = _terminable(sent.location)
            end_date = writing.last_day("93" if sent.fixed else "471", sent.last_day)
            return Layout("E35", "55016", [end_date, *located("E03", kind, sent.malo_id)])
        case market_out.TerminationAnswerSent():
            return termination_answer(sent)
        case market_out.CancellationSent():
            return Layout(sent.category, "55022", [reason("E05")], [writing.reference("ACW", sent.cancels)])
        case market_out.CancellationAnswerSent():
            return answering(sent, sent.category, ("55023", "55024"), explained=bool(sent.text))


def reason(code: str, *additions: str) -> str:
    return segment("STS", "7", "", code, *additions)


def located(code: str, kind: LocationKind, malo_id: str) -> list[str]:
    return [reason(code, LOCATION_KINDS[kind]), segment("LOC", LOCATION_QUALIFIERS[kind], malo_id)]


def answering(
    answer: Answer,
    category: str,
    use_cases: tuple[str, str],
    *,
    dates: Sequence[str] = (),
    additions: Sequence[str] = (),
    explained: bool = False,
    data: Sequence[str] = (),
) -> Layout:
    """Lay out a yes or a no. `additions` follow the reason's code, and `data` the references."""
    before = [
        *dates,
        reason(answer.reason, *additions),
        segment("STS", "E01", "", (answer.code, answer.tree)),
    ]
    if not answer.accepted and (explained or answer.code in _EXPLAINED):
        before.append(writing.free_text("ACB", answer.text or _EXPLAINED.get(answer.code, answer.code)))
    after = [writing.reference("TN", answer.refers_to), *data]
    return Layout(category, use_cases[0 if answer.accepted else 1], before, after)


def _registration(sent: market_out.RegistrationSent) -> Layout:
    if sent.location not in ("consuming", "dormant"):
        raise Unwritable("55001 registers only a consuming or a dormant location")
    before = [writing.first_day("92", sent.first_day), *located(sent.reason, sent.location, sent.malo_id)]
    of_location = _household(sent.household) if sent.location == "consuming" else []
    return Layout(
        "E01", "55001", before, [*_products(sent.balancing_group), *of_location, *_customer(sent.customer)]
    )


def _deregistration(sent: market_out.DeregistrationSent) -> Layout:
    if sent.reason in LIFTING_REASONS:
        when = writing.first_day("92", _given(sent.first_day, "first_day"))
    else:
        when = writing.last_day("93", _given(sent.last_day, "last_day"))
    return Layout("E02", "55004", [when, *located(sent.reason, sent.location, sent.malo_id)])


def _grid_deregistration_answer(sent: market_out.GridDeregistrationAnswerSent) -> Layout:
    dates = []
    if sent.accepted:
        last_day = _given(sent.last_day, "last_day")
        dates.append(writing.last_day("93", last_day))
        if sent.reason == "Z33":
            removed_at = sent.decommissioned_at
            dates.append(
                writing.moment("206", removed_at) if removed_at else writing.last_day("206", last_day)
            )
    return answering(sent, "E02", ("55008", "55009"), dates=dates, explained=sent.code == "A04")


def _default_supply_answer(sent: market_out.DefaultSupplyAnswerSent) -> Layout:
    dates, data, additions = [], [], ["ZW4", sent.end_reason or ""]
    if sent.accepted:
        dates = [writing.first_day("92", _given(sent.first_day, "first_day"))]
        dates += [writing.last_day("93", sent.last_day)] if sent.last_day and sent.end_reason else []
        data = [
            *_products(_given(sent.balancing_group, "balancing_group")),
            *_household(sent.household),
            segment("CCI", "Z36", "", _SUPPLIES[_given(sent.supply, "supply")]),
            *_customer(sent.customer),
        ]
    return answering(sent, "E01", ("55014", "55015"), dates=dates, additions=additions, data=data)


def termination_answer(sent: TerminationAnswer) -> Layout:
    use_cases = "55017", "55018"
    if not sent.accepted:
        explained = bool(sent.text) or sent.code == "A08"
        return answering(sent, "E35", use_cases, dates=_reasons_to_stay(sent), explained=explained)
    end = writing.last_day("93" if sent.fixed else "471", _given(sent.last_day, "last_day"))
    kind, data = _terminable(sent.location), []
    if kind == "consuming":
        kwh = rounded(sent.previous_year_kwh or Decimal(0), WHOLE)
        data = [segment("SEQ", "Z01"), segment("QTY", ("Z09", f"{kwh:f}", "KWH"))]
    return answering(sent, "E35", use_cases, dates=[end], additions=[LOCATION_KINDS[kind]], data=data)


def _reasons_to_stay(sent: TerminationAnswer) -> list[str]:
    dates = []
    if sent.code in ("A04", "A05"):
        qualifier = "Z05" if sent.confirmed_to == "customer" else "Z06"
        dates.append(writing.last_day(qualifier, _given(sent.confirmed_last_day, "confirmed_last_day")))
    if sent.code in ("A05", "A06"):
        notice, day = (
            _given(sent.notice, "notice"),
            _given(sent.next_possible_last_day, "next_possible_last_day"),
        )
        dates += [writing.last_day("157", day), segment("DTM", ("Z01", notice_code(notice), "Z01"))]
        dates += [writing.last_day("Z10", day)] if notice.to == "term-end" else []
    return dates


def _terminable(kind: LocationKind) -> LocationKind:
    """A termination knows no dormant location."""
    return "consuming" if kind == "dormant" else kind


def _products(balancing_group: str) -> list[str]:
    """Return one package that holds the balancing group, and may be carried out in part."""
    return [
        segment("SEQ", "Z79", "1"),
        segment("PIA", "5", (BALANCING_GROUP_PRODUCT, "Z11")),
        segment("CCI", "Z66"),
        segment("CAV", ("ZV4", "", "", writing.exact(balancing_group, 35, "balancing group"))),
        segment("SEQ", "ZH0", "1"),
        segment("CCI", "Z65", "", "", "Z02"),
    ]


def _household(household: bool) -> list[str]:
    return [segment("SEQ", "Z01"), segment("CCI", "", "", "Z15" if household else "Z18")]


def _customer(customer: Party | None) -> list[str]:
    """Return that no relief from levies under the EnFG is claimed, and then who the customer is."""
    relief = [segment("SEQ", "Z75"), segment("CCI", "Z61", "", "ZG0")]
    if customer is None:
        return relief
    return [*relief, nad("Z09", customer), nad("Z04", customer, _given(customer.address, "customer.address"))]


def _given(value: T | None, name: str) -> T:
    if value is None:
        raise Unwritable(f"{name} is missing")
    return value
