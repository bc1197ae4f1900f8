"""The other side of the wire: reads our UTILMD requests, and writes what partners send to a supplier."""

from collections.abc import Callable
from datetime import date, datetime

from lieferwerk.market.edifact import writing
from lieferwerk.market.edifact.dates import first_day_of, last_day_of
from lieferwerk.market.edifact.segments import Segment
from lieferwerk.market.edifact.writing import Envelope, segment
from lieferwerk.market.utilmd_in import Vorgang
from lieferwerk.market.utilmd_out import Layout, answering, located, reason, termination_answer
from lieferwerk_shared.messages import market_in, market_out
from lieferwerk_shared.messages.utilmd import Utilmd


def request_in(vorgang: Vorgang, *, malo_id: str) -> Utilmd | None:
    """Return a transaction of ours that gets a reply, as its receiver understands it from the file."""
    body, code = vorgang.body, vorgang.status.value(3)
    match body.reference("Z13"):
        case "55001":
            fields = {
                "first_day": first_day_of(body.need("DTM+92")),
                "balancing_group": body.need("CAV+ZV4").value(1, 4),
                "household": vorgang.characteristic("Z15") is not None,
                "customer": vorgang.customer("Z09", "Z04"),
            }
            return market_out.RegistrationSent.model_validate(vorgang.request() | fields | {"reason": code})
        case "55004":
            days = {"first_day": vorgang.first_day("92"), "last_day": vorgang.last_day("93")}
            return market_out.DeregistrationSent.model_validate(vorgang.request() | days | {"reason": code})
        case "55011":
            fields = {"accepted": True, "malo_id": malo_id, "last_day": vorgang.last_day("93")}
            return market_out.ReleaseAnswerSent.model_validate(vorgang.answer() | fields)
        case "55016":
            end = body.need("DTM+93", "DTM+471")
            return market_out.TerminationSent(
                **vorgang.request(), last_day=last_day_of(end), fixed=end.value(1) == "93"
            )
        case "55022":
            fields = {"cancels": body.need_reference("ACW"), "category": vorgang.category}
            return market_out.CancellationSent.model_validate(vorgang.identity() | fields)
    return None


def layout_of(reply: Utilmd) -> Layout:
    match reply:
        case market_in.RegistrationAnswered():
            return _registration_answer(reply)
        case market_in.DeregistrationAnswered():
            return answering(
                reply, "E02", ("55005", "55006"), dates=_dated(writing.last_day, "93", reply.last_day)
            )
        case market_in.TerminationAnswered():
            return termination_answer(reply)
        case market_in.CancellationAnswered():
            return answering(reply, reply.category, ("55023", "55024"))
        case market_in.OldSupplierNamed():
            after = [writing.reference("TN", reply.refers_to), *_other_party(reply.old_supplier)]
            return Layout("E01", "55036", [reason("Z26"), segment("LOC", "Z16", reply.malo_id)], after)
        case market_in.AssignmentEnded():
            end = writing.last_day("93", reply.last_day)
            return Layout("E02", "55037", [end, *located(reply.reason, reply.location, reply.malo_id)])
        case market_in.AssignmentLifted():
            before = [
                writing.first_day("92", reply.first_day),
                *located(reply.reason, reply.location, reply.malo_id),
            ]
            return Layout("E02", "55038", before, _other_party(reply.caused_by))
    raise TypeError(f"the simulated partners cannot write {reply.type}")


def _registration_answer(reply: market_in.RegistrationAnswered) -> Layout:
    dates = [
        *_dated(writing.first_day, "92", reply.first_day),
        *_dated(writing.first_day, "Z07", reply.pending_first_day),
        *_dated(writing.first_day, "Z08", reply.retry_on),
    ]
    # A yes calls the location unmetered (ZW6), since the partners know no metering location to name.
    layout = answering(
        reply,
        "E01",
        ("55002", "55003"),
        dates=dates,
        additions=["ZW6" if reply.accepted else "ZW4"],
        data=[writing.reference("Z60", "1")] if reply.accepted else _other_party(reply.old_supplier),
    )
    more = [segment("STS", "Z35", "", (reply.old_supplier_code, "E_0624"))] if reply.old_supplier_code else []
    more += [segment("LOC", "Z16", reply.malo_id)] if reply.accepted and reply.malo_id else []
    return layout._replace(before=[*layout.before, *more])


def _dated(write: Callable[[str, date], str], qualifier: str, day: date | None) -> list[str]:
    return [write(qualifier, day)] if day else []


def _other_party(partner: str | None) -> list[str]:
    return [writing.party("VY", partner)] if partner else []


def order_answer(
    envelope: Envelope, *, order: Segment, use_case: str, decision: tuple[str, str]
) -> list[str]:
    """ORDRSP, for the order or the cancellation with that BGM."""
    return [
        *envelope.opening(order.value(1), envelope.reference),
        writing.reference("ON" if use_case in ("19116", "19117") else "ACW", order.value(2)),
        writing.reference("Z13", use_case),
        segment("AJT", *decision),
        *envelope.parties(),
        segment("UNS", "S"),
    ]


def order_done(envelope: Envelope, *, category: str, malo_id: str, done_at: datetime) -> list[str]:
    """IFTSTA."""
    action, decision = ("Z37", ("A07", "E_0472")) if category == "Z51" else ("Z38", ("A01", "E_0499"))
    return [
        *envelope.opening("Z33", envelope.reference),
        *reversed(envelope.parties()),
        segment("CNI", "1"),
        segment("LOC", "172", malo_id),
        segment("STS", action, "Z14", decision),
        writing.reference("Z13", "21039"),
        writing.moment("293", done_at),
    ]
