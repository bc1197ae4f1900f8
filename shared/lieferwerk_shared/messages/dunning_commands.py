"""What customers and clerks tell `dunning`."""

from typing import Literal

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.messages.base import Payload, Topic

DUNNING_COMMANDS = Topic("lieferwerk.dunning-commands", writers=("console",), inbound=True)

HoldReason = Literal["hardship", "prospect-of-payment", "other"]


class HoldPlaced(Payload, type="hold.placed", topic=DUNNING_COMMANDS):
    """Nobody is cut off while a hold is in force."""

    contract_id: Id
    reason: HoldReason
    until: Day | None = None


class HoldLifted(Payload, type="hold.lifted", topic=DUNNING_COMMANDS):
    """Ends the hold with this reason, or every hold."""

    contract_id: Id
    reason: HoldReason | None = None


class AgreementAccepted(Payload, type="agreement.accepted", topic=DUNNING_COMMANDS):
    """The customer takes the open offer of an Abwendungsvereinbarung."""

    contract_id: Id
