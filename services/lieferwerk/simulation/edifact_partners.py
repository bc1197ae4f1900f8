"""Grid operators and suppliers who know us only by our files, and answer in files of their own.

They stand where the AS4 gateway would: they read the outbox of `market` and write into its inbox. They
decide as the typed partners do, so that a scenario gives the same results on either wire.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from pydantic import Field

from lieferwerk.market import acknowledgements, utilmd_out
from lieferwerk.market.cases import Case
from lieferwerk.market.edifact.dates import first_day_of
from lieferwerk.market.edifact.interchanges import messages, survey
from lieferwerk.market.edifact.segments import Group
from lieferwerk.market.edifact.writing import Envelope, reference_from
from lieferwerk.market.settings import folders_of
from lieferwerk.market.utilmd_in import Vorgang
from lieferwerk.simulation import edifact_replies
from lieferwerk.simulation.partner_decisions import branch_for, replies
from lieferwerk.simulation.settings import Simulation
from lieferwerk_shared.domain.calendars import MARKET_DAYS
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.market_log import InterchangeSent
from lieferwerk_shared.runtime import Documents, Refused, Service, State, Transaction, new_tables
from lieferwerk_shared.runtime.handover import write_atomically


class Dealings(State):
    """With us, about one location."""

    files_written: int = 0
    requests_by_type: dict[str, int] = Field(default_factory=dict)
    orders_done: list[str] = Field(default_factory=list)


class Visit(Timer, type="edifact-partners.visit"):
    order_id: str
    category: str
    grid_operator: str


TABLES = new_tables()
DEALINGS = Documents("dealings", Dealings, TABLES)
service = Service("edifact-partners", TABLES, settings=[Simulation], keeps_contracts=False, simulated=True)


@service.on
def receive(tx: Transaction, sent: InterchangeSent) -> None:
    silent = tx.config.section(Simulation).partners == "silent"
    if silent or sent.message_type in acknowledgements.NEVER_ACKNOWLEDGED:
        return
    with (tx.config.derived(folders_of).outbox / sent.file).open("rb") as file:
        (interchange,) = survey(file)
        header = interchange.header
        if interchange.fault or header is None:
            raise Refused(f"{sent.file}: {interchange.fault}")
        (message,) = (
            m for cut in pairwise(interchange.cuts) for m in messages(file, interchange.separators, *cut)
        )
    partner, body = header.recipient, message.body
    transaction = body.find("IDE+24").value(2) or None
    case = Case(
        message.type, message.reference, body.need("BGM").value(2), transaction, header.sender, message.digest
    )
    _send(tx, partner, "APERAK", lambda envelope: acknowledgements.aperak(envelope, 1, header, case))
    {"UTILMD": _answer_transaction, "ORDERS": _accept_order, "ORDCHG": _call_off}[message.type](
        tx, partner, body
    )


def _answer_transaction(tx: Transaction, partner: str, body: Group) -> None:
    request = edifact_replies.request_in(Vorgang(body, partner, body.need("BGM").value(1)), malo_id=tx.key)
    if request is None:
        return
    counts = tx.edit(DEALINGS).requests_by_type
    earlier = counts.get(request.type, 0)
    counts[request.type] = earlier + 1
    branch = branch_for(
        request, script=tx.config.section(Simulation).answers.get(tx.key, ()), earlier=earlier
    )
    for reply in replies(request, today=tx.today, branch=branch):
        layout = edifact_replies.layout_of(reply)
        _send(tx, reply.partner, "UTILMD", partial(utilmd_out.message, layout, reply.transaction_id))


def _accept_order(tx: Transaction, partner: str, body: Group) -> None:
    category, order_id = body.need("BGM").value(1), body.need("BGM").value(2)
    day, code, tree = MARKET_DAYS.add(tx.today, 1), "A03", "E_0497"
    if category == "Z51":
        day, code, tree = (
            max(day, MARKET_DAYS.on_or_after(first_day_of(body.need("DTM+469")))),
            "A08",
            "E_0470",
        )
    tx.schedule(Visit(order_id=order_id, category=category, grid_operator=partner), day, name=order_id)
    _answer_order(tx, partner, body, use_case="19116", code=code, tree=tree)


def _call_off(tx: Transaction, partner: str, body: Group) -> None:
    order_id = body.need_reference("ON")
    tx.cancel(Visit, name=order_id)
    use_case, code = ("19129", "A05") if order_id in tx.view(DEALINGS).orders_done else ("19128", "A03")
    _answer_order(tx, partner, body, use_case=use_case, code=code, tree="E_0468")


def _answer_order(
    tx: Transaction, partner: str, order: Group, *, use_case: str, code: str, tree: str
) -> None:
    answer = partial(
        edifact_replies.order_answer, order=order.need("BGM"), use_case=use_case, decision=(code, tree)
    )
    _send(tx, partner, "ORDRSP", answer)


@service.on
def carry_out(tx: Transaction, visit: Visit) -> None:
    tx.edit(DEALINGS).orders_done.append(visit.order_id)
    report = partial(edifact_replies.order_done, category=visit.category, malo_id=tx.key, done_at=tx.now)
    _send(tx, visit.grid_operator, "IFTSTA", report)


def _send(
    tx: Transaction, partner: str, message_type: str, body: Callable[[Envelope], Sequence[str]]
) -> None:
    dealings = tx.edit(DEALINGS)
    dealings.files_written += 1
    envelope = Envelope(
        partner, tx.config.supplier.market_id, reference_from(tx.key, dealings.files_written), tx.now
    )
    # Numbered, because files that are written within one tick of the file system are read by name.
    name = f"{dealings.files_written:06}_{envelope.file_stem(message_type)}.txt"
    write_atomically(
        tx.config.derived(folders_of).inbox / name, envelope.around(message_type, [body(envelope)])
    )
