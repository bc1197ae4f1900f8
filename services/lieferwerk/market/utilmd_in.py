"""Reads the UTILMD transactions that a supplier receives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from lieferwerk.market.edifact.dates import first_day_of, last_day_of, moment_of
from lieferwerk.market.edifact.faults import ErrorCode, Rejection
from lieferwerk.market.edifact.segments import Group, Segment, amount_of
from lieferwerk.market.parties import address_in, party_in
from lieferwerk.market.utilmd_codes import LOCATION_KINDS, LOCATION_QUALIFIERS, notice_of, word_for
from lieferwerk_shared.domain.identifiers import valid_malo_id
from lieferwerk_shared.messages import market_in
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.market_commands import ConfigurationAssigned
from lieferwerk_shared.messages.utilmd import Party

Fields = dict[str, Any]
CONFIRMATIONS = ("55002", "55005", "55017", "55023")


@dataclass(frozen=True, slots=True)
class Vorgang:
    """One transaction, from its IDE on, with what the head of its message says."""

    body: Group
    partner: str
    category: str

    @property
    def status(self) -> Segment:
        return self.body.need("STS+7")

    def identity(self) -> Fields:
        return {"transaction_id": self.body.need("IDE+24").value(2), "partner": self.partner}

    def request(self) -> Fields:
        place = self.body.need("LOC+Z16", "LOC+Z22", "LOC+Z21")
        kind = word_for(self.status.value(4), LOCATION_KINDS) or word_for(place.value(1), LOCATION_QUALIFIERS)
        return self.identity() | {"malo_id": place.value(2), "location": kind}

    def answer(self) -> Fields:
        decision = self.body.need("STS+E01")
        return self.identity() | {
            "refers_to": self.body.need_reference("TN"),
            "accepted": self.body.reference("Z13") in CONFIRMATIONS,
            "code": decision.value(3),
            "tree": decision.value(3, 2),
            "reason": self.status.value(3),
            "text": " ".join(self.body.find("FTX+ACB").parts(4)).strip()[:10_000] or None,
        }

    def metering(self) -> Fields:
        of_location = (g for g in self.body.split("SEQ")[1] if g.find("SEQ+Z98", "SEQ+ZF3"))
        operators = (group.find("CAV+Z91").value(1, 2) for group in of_location)
        return {
            "melo_id": self.body.find("LOC+Z17").value(2) or None,
            "meter_operator": next(filter(None, operators), None),
        }

    def first_day(self, *qualifiers: str) -> date | None:
        dtm = self.body.find(*(f"DTM+{qualifier}" for qualifier in qualifiers))
        return first_day_of(dtm) if dtm else None

    def last_day(self, *qualifiers: str) -> date | None:
        dtm = self.body.find(*(f"DTM+{qualifier}" for qualifier in qualifiers))
        return last_day_of(dtm) if dtm else None

    def kwh(self, qualifier: str) -> Decimal | None:
        quantity = self.body.find(f"QTY+{qualifier}")
        return amount_of(quantity.value(1, 2), f"QTY+{qualifier}") if quantity else None

    def other_party(self) -> str | None:
        return self.body.find("NAD+VY").value(2) or None

    def characteristic(self, code: str) -> Group | None:
        """Return the CCI with that code, and the CAV that follow it."""
        return next((g for g in self.body.split("CCI")[1] if g.find("CCI").value(3) == code), None)

    def customer(self, named: str, postal: str) -> Party | None:
        contacts = next((g for g in self.body.split("NAD")[1] if g.find(f"NAD+{postal}")), Group([]))
        emails = (contact.value(1) for contact in contacts.all("COM") if contact.value(1, 2) == "EM")
        return party_in(self.body.find(f"NAD+{named}"), postal=contacts.find("NAD"), email=next(emails, ""))


def _registration_answer(vorgang: Vorgang) -> Payload:
    return market_in.RegistrationAnswered(
        **vorgang.answer(),
        **vorgang.metering(),
        first_day=vorgang.first_day("92"),
        retry_on=vorgang.first_day("Z08"),
        pending_first_day=vorgang.first_day("Z07"),
        old_supplier=vorgang.other_party(),
        old_supplier_code=vorgang.body.find("STS+Z35").value(3) or None,
    )


def _deregistration_answer(vorgang: Vorgang) -> Payload:
    return market_in.DeregistrationAnswered(**vorgang.answer(), last_day=vorgang.last_day("93"))


def _grid_deregistration(vorgang: Vorgang) -> Payload:
    removal = vorgang.body.find("DTM+206")
    return market_in.GridDeregisters(
        **vorgang.request(),
        last_day=last_day_of(vorgang.body.need("DTM+93")),
        reason=vorgang.status.value(3),
        decommissioned_at=moment_of(removal) if removal else None,
        enforced=vorgang.category == "Z90",
    )


def _release_request(vorgang: Vorgang) -> Payload:
    return market_in.ReleaseRequested(
        **vorgang.request(),
        last_day=last_day_of(vorgang.body.need("DTM+93")),
        reason=vorgang.status.value(3),
        registered_on=first_day_of(vorgang.body.need("DTM+154")),
        customer=party_in(vorgang.body.find("NAD+Z09")),
        new_supplier=vorgang.other_party(),
    )


def _default_supply(vorgang: Vorgang) -> Payload:
    site = address_in(vorgang.body.need("NAD+Z63"))
    if site is None:
        raise Rejection(ErrorCode.MISSING, "NAD+Z63", "the street, the postcode or the town is missing")
    meter, voltage = vorgang.characteristic("Z83"), vorgang.characteristic("E03")
    return market_in.DefaultSupplyAssigned(
        **vorgang.request(),
        **vorgang.metering(),
        first_day=first_day_of(vorgang.body.need("DTM+92")),
        last_day=vorgang.last_day("93"),
        reason=vorgang.status.value(3),
        end_reason=vorgang.status.value(5) or None,
        enforced=vorgang.category == "Z89",
        meter_kind="smart" if meter and meter.find("CAV+Z52") else "conventional",
        annual_kwh=vorgang.kwh("31"),
        household=vorgang.characteristic("Z18") is None,
        low_voltage=voltage is None or bool(voltage.find("CAV+E06")),
        disconnected=vorgang.characteristic("ZB9") is not None,
        site=site,
        customer=vorgang.customer("Z65", "Z66") or vorgang.customer("Z67", "Z68"),
        owner=party_in(vorgang.body.find("NAD+Z69")),
    )


def _termination(vorgang: Vorgang) -> Payload:
    end = vorgang.body.need("DTM+93", "DTM+471")
    return market_in.SupplierTerminates(
        **vorgang.request(), last_day=last_day_of(end), fixed=end.value(1) == "93"
    )


def _termination_answer(vorgang: Vorgang) -> Payload:
    notice = vorgang.body.find("DTM+Z01")
    return market_in.TerminationAnswered(
        **vorgang.answer(),
        location=word_for(vorgang.status.value(4), LOCATION_KINDS) or "consuming",
        fixed=not vorgang.body.find("DTM+471"),
        last_day=vorgang.last_day("93", "471"),
        previous_year_kwh=vorgang.kwh("Z09"),
        confirmed_last_day=vorgang.last_day("Z05", "Z06"),
        confirmed_to="supplier" if vorgang.body.find("DTM+Z06") else "customer",
        next_possible_last_day=vorgang.last_day("157"),
        notice=notice_of(notice.value(1, 2)) if notice else None,
    )


def _cancellation(vorgang: Vorgang) -> Payload:
    fields = {"cancels": vorgang.body.need_reference("ACW"), "category": vorgang.category}
    return market_in.CancellationReceived.model_validate(vorgang.identity() | fields)


def _cancellation_answer(vorgang: Vorgang) -> Payload:
    return market_in.CancellationAnswered.model_validate(vorgang.answer() | {"category": vorgang.category})


def _existing_assignment(vorgang: Vorgang) -> Payload:
    return market_in.OldSupplierNamed(
        **vorgang.request(),
        refers_to=vorgang.body.need_reference("TN"),
        old_supplier=vorgang.body.need("NAD+VY").value(2),
    )


def _assignment_ended(vorgang: Vorgang) -> Payload:
    last_day = last_day_of(vorgang.body.need("DTM+93"))
    return market_in.AssignmentEnded(**vorgang.request(), last_day=last_day, reason=vorgang.status.value(3))


def _assignment_lifted(vorgang: Vorgang) -> Payload:
    return market_in.AssignmentLifted(
        **vorgang.request(),
        first_day=first_day_of(vorgang.body.need("DTM+92")),
        reason=vorgang.status.value(3),
        caused_by=vorgang.other_party(),
    )


READERS: dict[str, Callable[[Vorgang], Payload]] = {
    "55002": _registration_answer,
    "55003": _registration_answer,
    "55005": _deregistration_answer,
    "55006": _deregistration_answer,
    "55007": _grid_deregistration,
    "55010": _release_request,
    "55013": _default_supply,
    "55016": _termination,
    "55017": _termination_answer,
    "55018": _termination_answer,
    "55022": _cancellation,
    "55023": _cancellation_answer,
    "55024": _cancellation_answer,
    "55036": _existing_assignment,
    "55037": _assignment_ended,
    "55038": _assignment_lifted,
}


def configurations(body: Group) -> Iterator[Payload]:
    """Yield the configuration ids that a transaction of any use case announces for its location."""
    try:
        malo_id = valid_malo_id(body.find("LOC+Z16").value(2))
    except ValueError:
        return
    for reference in body.all("RFF+AGK"):
        yield ConfigurationAssigned(configuration_id=reference.value(1, 2), malo_id=malo_id)
