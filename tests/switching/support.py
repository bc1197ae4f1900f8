"""What the switching tests say and look at."""

from datetime import date

from lieferwerk_shared.messages.contracts import Contract, SwitchProgressed
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.harness import malo, new_contract

MONDAY = date(2026, 3, 2)
GRID, RIVAL, THIRD = "9900000000011", "9900000000037", "9900000000045"
NEW_SITE = {"street": "Neuer Weg 2", "postcode": "01917", "city": "Kamenz"}
NEW_HOME = {"malo_id": malo(2), "grid_operator": GRID, "site": NEW_SITE, "meter": {"number": "1TST2"}}
day = date.fromisoformat


def imported(s, tariff="ewag-household", number=1, **changes):
    s.send("contract.imported", new_contract(number, tariff=tariff, **{"first_day": "2026-01-01"} | changes))


def signed(s, number=1, **changes):
    defaults = {"tariff": "ehinger-example", "first_day": "2026-04-01", "meter": {"number": "1TST1"}}
    s.send("contract.signed", new_contract(number, **defaults | changes))


def tell(s, type, contract_id="V-1", **data):
    s.send(type, contract_id=contract_id, **data)


def from_market(s, subject, /, **data):
    defaults = {"transaction_id": f"T{len(s.log)}", "partner": GRID, "malo_id": malo()}
    s.send(f"market.{subject}.received", defaults | data)


def rival_terminates(s, last_day, fixed=True, partner=RIVAL, **data):
    from_market(s, "termination", partner=partner, last_day=last_day, fixed=fixed, **data)
    s.finish_day()


def answer(s, request, accepted, code, **data):
    """Answer one of our requests, without naming the location, as the wire does."""
    subject = request.type.removeprefix("market.").removesuffix(".sent")
    fields = {"malo_id": None, "partner": request.partner, "refers_to": request.transaction_id}
    fields |= {"accepted": accepted, "code": code, "tree": "E_0000", "reason": "E03"}
    from_market(s, f"{subject}-answer", **fields | data)


def contract(s, contract_id="V-1"):
    return s.published(Contract, contract_id=contract_id)[-1]


def states(s, direction, contract_id="V-1"):
    return [p.state for p in s.published(SwitchProgressed, direction=direction, contract_id=contract_id)]


def letters(s, contract_id="V-1"):
    return [letter.kind for letter in s.published(LetterRequested, contract_id=contract_id)]


def press(s, kind, label, **filled_in):
    """Press a button of the one open task of that kind."""
    [task] = s.open_tasks(kind)
    [action] = [action for action in task.actions if action.label == label]
    s.send(action.type, action.data | filled_in)
