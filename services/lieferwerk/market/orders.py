"""Orders to cut off and to reconnect (ORDERS, ORDCHG), and the answers to them (ORDRSP, IFTSTA)."""

import re
from collections.abc import Iterator
from typing import Literal

from lieferwerk.market.edifact import writing
from lieferwerk.market.edifact.dates import moment_of
from lieferwerk.market.edifact.faults import ErrorCode, Rejection, shown
from lieferwerk.market.edifact.segments import Group
from lieferwerk.market.edifact.writing import Envelope, segment
from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.domain.days import day_of
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.grid_orders import DisconnectionOrdered, ReconnectionOrdered
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered
from lieferwerk_shared.messages.market_log import OrderStatusReported

# Why an order was refused or failed, for a clerk. A code has a meaning only within its decision tree.
REASONS = {
    "E_0470": {
        "A01": "schon gesperrt",
        "A02": "mehrere Messstellenbetreiber",
        "A03": "keine Niederspannung",
        "A04": "die Sperrung träfe weitere Marktlokationen",
        "A05": "Verhinderungsgrund",
        "A06": "Vorlauf für den festen Termin zu kurz",
        "A07": "Vorlauf zu kurz",
        "A10": "es gibt schon einen Sperrauftrag",
        "A11": "ein anderer Lieferant beginnt demnächst",
        "A12": "ein Lieferbeginn fällt in die Zeit der Ausführung",
    },
    "E_0472": {
        "A01": "rechtliches Hindernis vor Ort",
        "A02": "Zutritt verweigert",
        "A03": "Zutritt nicht gewährt",
        "A04": "Verhinderungsgrund",
        "A05": "tatsächliches Hindernis",
        "A06": "technisches Hindernis",
        "A08": "niemand angetroffen",
    },
    "E_0497": {
        "A01": "nicht gesperrt",
        "A04": "es gibt schon einen Entsperrauftrag",
        "A05": "nicht im Auftrag eines Lieferanten gesperrt",
        "A06": "technisch nicht möglich",
    },
    "E_0499": {"A02": "weiterhin gesperrt"},
    "E_0501": {"A01": "der Messstellenbetreiber lehnt ab"},
    "E_0468": {"A02": "zu spät", "A05": "zu spät", "A06": "der Auftrag war schon abgelehnt"},
}
CUSTOMER_AT_FAULT = {("A02", "E_0472"), ("A03", "E_0472"), ("A08", "E_0472")}
_OUTCOMES: dict[str, Literal["done", "failed", "refused"]] = {
    "Z14": "done",
    "Z13": "failed",
    "Z32": "refused",
}
_LONGEST_REASON = 3000


def order(
    sent: DisconnectionOrdered | ReconnectionOrdered,
    envelope: Envelope,
    *,
    contact: Supplier,
    after_hours: bool,
) -> list[str]:
    """ORDERS 17115 or 17117."""
    if isinstance(sent, DisconnectionOrdered):
        category, use_case, when = "Z51", "17115", writing.first_day("469", sent.earliest_date)
    else:
        category, use_case, when = "Z52", "17117", segment("IMD", "", "Z54" if after_hours else "Z53")
    sender, recipient = envelope.parties()
    phone = international(contact.phone)
    return [
        *envelope.opening(category, sent.order_id),
        when,
        writing.reference("Z13", use_case),
        sender,
        segment("CTA", "IC", ("", *writing.fitted(contact.name, 256))),
        segment("COM", (writing.exact(contact.email, 512, "supplier's e-mail address"), "EM")),
        *([segment("COM", (phone, "TE"))] if phone else []),
        recipient,
        segment("NAD", "DP"),
        segment("LOC", "172", sent.malo_id),
        segment("UNS", "S"),
    ]


def international(phone: str) -> str | None:
    """Return a number as + and digits, which is all that COM allows."""
    digits = re.sub(r"\(0\)|[^+0-9]", "", phone)
    digits = re.sub("^0", "+49", re.sub("^00", "+", digits))
    return digits if re.fullmatch(r"\+[0-9]{6,15}", digits) else None


def cancellation_number(order_id: str) -> str:
    number = f"ST-{order_id}"
    return number if len(number) <= 35 else f"ST-{content_id(order_id).upper()}"


def cancellation(order_id: str, envelope: Envelope) -> list[str]:
    """ORDCHG 39000, for a disconnection."""
    return [
        *envelope.opening("Z51", cancellation_number(order_id), "1"),
        writing.reference("ON", order_id),
        writing.reference("Z13", "39000"),
        *envelope.parties(),
        segment("UNS", "S"),
    ]


def answer(body: Group) -> Iterator[Payload]:
    """ORDRSP 19116, 19117, 19128 and 19129. `order_id` is the document answered, a cancellation's too."""
    use_case, decision = body.reference("Z13"), body.need("AJT")
    accepted, to_order = use_case in ("19116", "19128"), use_case in ("19116", "19117")
    yield GridOrderAnswered(
        order_id=body.need_reference("ON" if to_order else "ACW"),
        concerns="order" if to_order else "cancellation",
        outcome="accepted" if accepted else "refused",
        reason=_reason(decision.value(1), decision.value(2), body)
        if not accepted or body.find("FTX")
        else None,
    )


def status(consignment: Group) -> Iterator[Payload]:
    """One CNI of an IFTSTA 21039."""
    state = consignment.need("STS+Z37", "STS+Z38")
    outcome, code = _OUTCOMES.get(state.value(2)), (state.value(3), state.value(3, 2))
    if outcome is None:
        raise Rejection(ErrorCode.UNKNOWN_CODE, "STS", f"the status {shown(state.value(2))} is unknown")
    # The handbook requires the date, but a cut that is reported without one has still happened.
    completed = consignment.find("DTM+293")
    yield OrderStatusReported(
        malo_id=consignment.need("LOC+172").value(2),
        kind="disconnection" if state.value(1) == "Z37" else "reconnection",
        outcome=outcome,
        reason=None if outcome == "done" else _reason(*code, consignment),
        done_on=day_of(moment_of(completed)) if completed and outcome == "done" else None,
        customer_at_fault=code in CUSTOMER_AT_FAULT,
    )


def _reason(code: str, tree: str, body: Group) -> str:
    words = [REASONS.get(tree, {}).get(code, ""), *(" ".join(note.parts(4)) for note in body.all("FTX"))]
    return ": ".join(filter(None, [f"{code} ({tree})", *words]))[:_LONGEST_REASON]
