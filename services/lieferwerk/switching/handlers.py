"""Message in, state change, messages out."""

from lieferwerk.switching.service import service
from lieferwerk_shared.messages.contract_commands import ContractImported
from lieferwerk_shared.messages.contracts import Address, Choice, Contract
from lieferwerk_shared.runtime import Refused, Transaction

__all__ = ["service"]


@service.on
def import_contract(tx: Transaction, new: ContractImported) -> None:
    if new.tariff not in tx.config.tariffs:
        raise Refused(f"tariff: there is no tariff {new.tariff!r}")
    supply = tx.config.terms_of(new.tariff).supply
    worked_out = {
        "version": 1,
        "status": "confirmed",
        "choices": [Choice(first_day=new.first_day, tariff=new.tariff, billing=new.billing, supply=supply)],
        "site": Address.model_validate(dict(new.site or new.customer)),
        "profile": new.profile or ("H25" if new.customer.household else "G25"),
    }
    tx.publish(Contract.model_validate(new.model_dump() | worked_out))
