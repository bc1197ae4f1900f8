"""Grid operators and other suppliers who answer our typed UTILMD messages at once."""

from pydantic import Field

from lieferwerk.simulation.partner_decisions import branch_for, replies
from lieferwerk.simulation.settings import Simulation
from lieferwerk_shared.messages.market_out import (
    CancellationSent,
    DeregistrationSent,
    RegistrationSent,
    ReleaseAnswerSent,
    TerminationSent,
)
from lieferwerk_shared.runtime import Documents, Service, State, Transaction, new_tables


class Requests(State):
    count_by_type: dict[str, int] = Field(default_factory=dict)


TABLES = new_tables()
REQUESTS = Documents("requests", Requests, TABLES)
service = Service("market-partners", TABLES, settings=[Simulation], keeps_contracts=False, simulated=True)


@service.on
def answer(
    tx: Transaction,
    sent: TerminationSent | RegistrationSent | DeregistrationSent | CancellationSent | ReleaseAnswerSent,
) -> None:
    options, counts = tx.config.section(Simulation), tx.edit(REQUESTS).count_by_type
    if options.partners == "silent":
        return
    earlier = counts.get(sent.type, 0)
    counts[sent.type] = earlier + 1
    branch = branch_for(sent, script=options.answers.get(tx.key, ()), earlier=earlier)
    for reply in replies(sent, today=tx.today, branch=branch):
        tx.publish(reply)
