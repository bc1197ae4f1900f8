"""What customers and clerks tell `dunning`."""

from typing import Annotated, Literal

from pydantic import Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, Line
from lieferwerk_shared.messages.base import Payload, Topic

DUNNING_COMMANDS = Topic("lieferwerk.dunning-commands", writers=("console",), inbound=True)

HoldReason = Literal["hardship", "prospect-of-payment", "other"]


class DunningCommand(Payload, topic=DUNNING_COMMANDS):
    contract_id: Id
    clerk: Id | None = None
    """Who sent it. This goes into the stored decision."""


class HoldPlaced(DunningCommand, type="hold.placed"):
    """Nobody is cut off while a hold is in force. One for hardship also restores a supply that is cut."""

    reason: HoldReason
    until: Day | None = None
    """The hold's last day; without it, it lasts until it is lifted."""


class HoldLifted(DunningCommand, type="hold.lifted"):
    """Ends the hold with this reason, or every hold."""

    reason: HoldReason | None = None


class AgreementRequested(DunningCommand, type="agreement.requested"):
    """The customer asks for the offer of an Abwendungsvereinbarung."""


class AgreementAccepted(DunningCommand, type="agreement.accepted"):
    """The customer takes the open offer of an Abwendungsvereinbarung."""

    received_on: Day | None = None
    """When the acceptance reached the supplier, if before today. It counts up to the day of the cut."""


class AgreementWithdrawn(DunningCommand, type="agreement.withdrawn"):
    """The customer revokes an Abwendungsvereinbarung or gives up a plan. That is no breach."""


class AgreementPauseRequested(DunningCommand, type="agreement.pause-requested"):
    """The customer suspends rates of an Abwendungsvereinbarung, where the law of the day allows that."""

    months: Annotated[int, Field(ge=1, le=3)]


class PaymentPlanAgreed(DunningCommand, type="payment-plan.agreed"):
    """An ordinary payment plan: today's arrears fall due in monthly rates."""

    months: Annotated[int, Field(ge=1, le=60)]
    first_due: Day | None = None
    """No earlier than two weeks after the confirmation arrives; by default the first of a month."""
    interest_free: bool = False


class WelfareConsentReceived(DunningCommand, type="welfare-consent.received"):
    """The customer signed the consent to contact the Sozialhilfeträger (§ 41g Abs. 4 EnWG)."""


class WelfareConsentWithdrawn(DunningCommand, type="welfare-consent.withdrawn"):
    """The customer revokes the consent. If the agency has been told already, it keeps its time."""


class WelfareAgencyInformed(DunningCommand, type="welfare-agency.informed"):
    """The information has gone to the Sozialhilfeträger. After a consent, the waiting time starts."""

    sent_on: Day | None = None
    """If it left before today."""


class OrderReleased(DunningCommand, type="order.released"):
    """A clerk has checked the case and allows the order that waits for release."""


class DunningResumed(DunningCommand, type="dunning.resumed"):
    """Go on after a refused or failed order, with a new notice, or after turning down a payment plan."""


class ReconnectionInstructed(DunningCommand, type="reconnection.instructed"):
    """Restore the supply now, whatever is still owed, or repeat a reconnection that failed."""


class TheftCutInstructed(DunningCommand, type="theft-cut.instructed"):
    """Cut off without a threat, to stop the use of energy past the meter (§ 19 StromGVV and the terms)."""

    evidence: Line
    """What was found, or the reference of the file that says so. It is stored with the decision."""


class DepositCutInstructed(DunningCommand, type="deposit-cut.instructed"):
    """Let an overdue deposit climb the ladder as arrears do, where the terms allow a cut for it."""


class TerminationWarningInstructed(DunningCommand, type="termination-warning.instructed"):
    """Warn the customer that repeated default will end the contract (§ 21 StromGVV and the terms)."""


class TerminationInstructed(DunningCommand, type="termination.instructed"):
    """Terminate without notice: for default once the warning has run out, or for repeated theft."""

    ground: Literal["default", "theft"] = "default"
