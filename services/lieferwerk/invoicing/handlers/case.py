"""One contract and its billing, as every handler needs them."""

from dataclasses import dataclass
from datetime import date

from lieferwerk.invoicing.billing import Billing
from lieferwerk.invoicing.settings import Invoicing
from lieferwerk.invoicing.store import BILLING
from lieferwerk_shared.domain.calendars import Post
from lieferwerk_shared.domain.terms import BillingRules, earliest_correction
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime import NotYet, Refused, Transaction


@dataclass(frozen=True, slots=True)
class Case:
    tx: Transaction
    contract: Contract
    billing: Billing

    @property
    def id(self) -> str:
        return self.contract.contract_id

    @property
    def settings(self) -> Invoicing:
        return self.tx.config.section(Invoicing)

    @property
    def post(self) -> Post:
        return self.tx.config.post(self.contract.customer.state)

    @property
    def terms(self) -> BillingRules:
        return self.tx.config.terms_of(self.contract.choice_on(self.tx.today).tariff).billing

    @property
    def reach(self) -> date:
        return earliest_correction(today=self.tx.today, terms=self.terms.corrections_reach_back)


def find_case(tx: Transaction, contract_id: str) -> Case | None:
    """Return the case of a confirmed contract. Any other has nothing to bill."""
    contract = tx.contract(contract_id)
    billing = tx.edit(BILLING).by_contract.get(contract_id)
    return Case(tx, contract, billing) if billing else None


def case_for_command(tx: Transaction, contract_id: str) -> Case:
    if case := find_case(tx, contract_id):
        return case
    if tx.contract(contract_id).status == "pending":
        raise NotYet(f"waiting for contract {contract_id} to be confirmed")
    raise Refused(f"contract_id: contract {contract_id} is void")
