"""Splits a message into its business transactions (Geschäftsvorfälle), and reads each on its own."""

from collections.abc import Callable, Iterable, Iterator

from pydantic import ValidationError

from lieferwerk.market import acknowledgements, meter_values, orders, utilmd_in
from lieferwerk.market.cases import Case
from lieferwerk.market.edifact import versions
from lieferwerk.market.edifact.faults import ErrorCode, Rejection, shown
from lieferwerk.market.edifact.interchanges import EdifactMessage
from lieferwerk.market.edifact.segments import Group
from lieferwerk_shared.errors import describe
from lieferwerk_shared.messages.base import Payload

VALUE_READERS: dict[str, Callable[[Group, str | None], Iterable[Payload]]] = {
    "13006": meter_values.withdrawal,
    "13008": meter_values.curves,
    "13017": meter_values.readings,
    "13018": meter_values.curves,
    "13019": meter_values.quantities,
    "13025": meter_values.curves,
}
# The segment that opens a transaction, where a message can hold several.
_OPENINGS = {"UTILMD": "IDE+24", "IFTSTA": "CNI"}


def cases_in(message: EdifactMessage, *, sender: str, values_for: str | None = None) -> Iterator[Case]:
    """`values_for` is the location of meter values that name no MaLo-ID."""
    kind = message.type
    head, parts = message.body.split(_OPENINGS[kind]) if kind in _OPENINGS else (message.body, [])
    document = head.find("BGM").value(2) if kind != "CONTRL" else message.digest
    for body in parts or [head]:
        opening = next(iter(body))
        transaction = opening.value(2 if kind == "UTILMD" else 1) if parts else None
        case = Case(kind, message.reference, document, transaction, sender, message.digest)
        try:
            if kind == "UTILMD":
                case.results += utilmd_in.configurations(body)
            case.results += list(_read(message, head, body, case, values_for))
        except Rejection as rejection:
            case.rejection = rejection
        except ValidationError as error:
            of_location = not parts or error.errors()[0]["loc"][:1] in (("malo_id",), ("melo_id",))
            where = "LOC" if of_location else opening.tag
            case.rejection = Rejection(ErrorCode.BAD_FORMAT, where, describe(error))
        yield case


def _read(
    message: EdifactMessage, head: Group, body: Group, case: Case, values_for: str | None
) -> Iterable[Payload]:
    kind, version = case.message_type, message.version
    if kind not in versions.DIRECTORIES:
        raise Rejection(ErrorCode.REFUSED, "UNH", f"messages of the type {shown(kind)} are not handled")
    if not versions.is_read(kind, version):
        raise Rejection(ErrorCode.REFUSED, "UNH", f"the version {shown(version)} of {kind} is not read")
    if not case.document:
        raise Rejection(ErrorCode.MISSING, "BGM", "the document number is missing")
    if kind == "APERAK":
        return acknowledgements.read_aperak(body)
    if kind == "CONTRL":
        return acknowledgements.read_contrl(body)
    match kind, use_case := body.need_reference("Z13"):
        case "MSCONS", _ if use_case in VALUE_READERS:
            return VALUE_READERS[use_case](body, values_for)
        case "ORDRSP", "19116" | "19117" | "19128" | "19129":
            return orders.answer(body)
        case "IFTSTA", "21039":
            return orders.status(body)
        case "UTILMD", _ if use_case in utilmd_in.READERS:
            vorgang = utilmd_in.Vorgang(body, head.need("NAD+MS").value(2), head.need("BGM").value(1))
            return [utilmd_in.READERS[use_case](vorgang)]
    cause = f"the use case {shown(use_case)} of {kind} is not one that Lieferwerk receives"
    raise Rejection(ErrorCode.REFUSED, "RFF+Z13", cause)
