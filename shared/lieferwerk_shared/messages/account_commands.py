"""What customers and clerks tell `accounts`."""

from typing import Annotated, Literal

from pydantic import Field

from lieferwerk_shared.domain.identifiers import Id
from lieferwerk_shared.domain.money import Money
from lieferwerk_shared.messages.base import Payload, Topic

ACCOUNT_COMMANDS = Topic("lieferwerk.account-commands", writers=("console",), inbound=True)


class ClaimDisputed(Payload, type="claim.disputed", topic=ACCOUNT_COMMANDS):
    """The customer disputes a sum, which then does not count as arrears (§ 41f Abs. 3 EnWG)."""

    contract_id: Id
    amount: Annotated[Money, Field(gt=0)]
    reason: Literal["objection", "price-rise", "arbitration"]


class DisputeSettled(Payload, type="dispute.settled", topic=ACCOUNT_COMMANDS):
    """The contract's disputes are over. If the customer was right, the disputed sums are waived."""

    contract_id: Id
    upheld: bool = False
