"""When a supply that is cut must be restored."""

from decimal import Decimal

from lieferwerk.dunning import bars, debts
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Case, Cut
from lieferwerk.dunning.law import MARKET_RULE
from lieferwerk.dunning.limits import Situation
from lieferwerk_shared.messages.accounts import PRINCIPAL, AccountState


def ground_to_reconnect(*, cut: Cut, case: Case, situation: Situation) -> Verdict | None:
    law = situation.law
    rule = situation.statute_or_clause(law.reconnection_rule)
    if cut.order.cancelled_on:
        return Verdict("crossed", "Die Unterbrechung hat sich mit ihrer Stornierung gekreuzt.", rule)
    if not cut.costs_charged and (bar := bars.bar_to_order(order=cut.order, case=case, situation=situation)):
        return Verdict(
            "crossed",
            f"Der Grund war entfallen, als die Unterbrechung gemeldet wurde. {bar.reason}",
            bar.rule,
        )
    if situation.next_tenant_from and situation.next_tenant_from <= situation.today:
        return Verdict("new-tenant", "An der Lieferstelle hat ein neuer Vertrag begonnen.", MARKET_RULE)
    if "hardship" in case.holds_on(situation.today):
        reason = "Wegen eines Härtefalls ist die Unterbrechung unverhältnismäßig."
        return Verdict("hardship", reason, situation.statute_or_clause(law.threat_rule))
    if cut.order.ground == "theft":
        return None
    if case.agreement and case.agreement.statutory:
        reason = "Die Abwendungsvereinbarung war vor der Unterbrechung angenommen. Die Kosten entfallen."
        return Verdict("accepted-in-time", reason, situation.statute_or_clause(law.agreement_rule))
    if cut.costs_charged and not case.books_behind and case.account:
        paid = not bars.counted_debt(case=case, situation=situation)
        if paid and _short_of_costs(case.account, side_charges=case.side_charges) <= 0:
            return Verdict("paid", "Rückstand und Kosten sind bezahlt.", rule)
    return None


def _short_of_costs(account: AccountState, *, side_charges: Decimal) -> Decimal:
    """Return what is missing of the arrears and the costs of cut and reconnection (§ 41f Abs. 7 EnWG).

    The books put payments on interest and reminder fees first. Those are no condition, so a customer
    who has paid all else is reconnected although that much is still open.
    """
    still_open = debts.overdue_of(account, *PRINCIPAL) + debts.open_side_charges(account)
    return min(still_open - side_charges, account.balance)
