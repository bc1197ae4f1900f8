"""How a contract enters the books."""

from datetime import date

from lieferwerk.switching.handlers.case import publish_contract
from lieferwerk.switching.service import service
from lieferwerk_shared.domain.notice import first_term_end
from lieferwerk_shared.domain.tariffs import Tariff
from lieferwerk_shared.messages.base import contract_alias
from lieferwerk_shared.messages.contract_commands import ContractImported, NewContract
from lieferwerk_shared.messages.contracts import Address, Choice, Contract, RecordedMandate
from lieferwerk_shared.runtime import Refused, Transaction

_TAKEN_AS_GIVEN = (NewContract.model_fields.keys() & Contract.model_fields.keys()) - {
    "site",
    "profile",
    "mandate",
}


@service.on
def import_contract(tx: Transaction, new: ContractImported) -> None:
    if is_repeat(tx, new):
        return
    if new.first_day < (valid_from := known_tariff(tx, new.tariff).valid_from):
        raise Refused(f"first_day: the tariff {new.tariff!r} has no prices before {valid_from}")
    for other in tx.contracts():
        if other.status != "void" and (other.last_day or date.max) >= new.first_day:
            raise Refused(
                f"first_day: contract {other.contract_id} covers this location on or after that day"
            )
    term_end = new.first_term_until or first_term(
        tx, new.tariff, first_day=new.first_day, concluded_on=new.concluded_on, consumer=new.customer.consumer
    )
    contract = first_version(
        tx, new, status="confirmed", first_term_until=term_end, concluded_on=new.concluded_on
    )
    publish_contract(tx, contract)


def is_repeat(tx: Transaction, new: NewContract) -> bool:
    """Say whether this contract is here already. Refuse another one under the same id."""
    location = tx.resolve(contract_alias(new.contract_id))
    if location is None:
        return False
    if location != tx.key:
        raise Refused(f"contract_id: {new.contract_id} is already in use at another location")
    known = tx.contract(new.contract_id)
    same_day = known.first_day == new.first_day or not isinstance(new, ContractImported)
    if (
        known.status == "void"
        or not same_day
        or (known.choices[0].tariff, known.meter) != (new.tariff, new.meter)
    ):
        raise Refused(f"contract_id: {new.contract_id} is already in use for a different or a void contract")
    if known.version == 1 and (known.customer, known.annual_kwh) != (new.customer, new.annual_kwh):
        raise Refused(f"contract_id: {new.contract_id} exists with other details; send customer.changed")
    return True


def known_tariff(tx: Transaction, tariff: str) -> Tariff:
    if tariff not in tx.config.tariffs:
        raise Refused(f"tariff: there is no tariff {tariff!r}")
    return tx.config.tariffs[tariff]


def first_term(
    tx: Transaction, tariff: str, *, first_day: date, concluded_on: date | None, consumer: bool
) -> date | None:
    terms = tx.config.terms_of(tariff)
    if terms.supply == "basic":
        return None
    return first_term_end(
        rules=terms.term,
        tariff_term=tx.config.tariffs[tariff].first_term,
        first_day=first_day,
        concluded_on=concluded_on or first_day,
        consumer=consumer,
    )


def first_version(tx: Transaction, new: NewContract, **worked_out: object) -> Contract:
    supply, site = tx.config.terms_of(new.tariff).supply, new.site or new.customer
    values = {name: getattr(new, name) for name in _TAKEN_AS_GIVEN} | {
        "version": 1,
        "choices": (Choice(first_day=new.first_day, tariff=new.tariff, billing=new.billing, supply=supply),),
        "site": Address(street=site.street, postcode=site.postcode, city=site.city),
        "profile": new.profile or ("H25" if new.customer.household else "G25"),
        "mandate": new.mandate and RecordedMandate(**dict(new.mandate)),
    }
    return Contract.model_validate(values | worked_out)
