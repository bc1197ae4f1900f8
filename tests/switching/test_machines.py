import random
import re
from datetime import timedelta

import pytest

from lieferwerk.simulation.partner_decisions import BRANCHES, valid_branch
from lieferwerk.switching.handlers.audit import no_location_has_two_contracts_on_a_day
from lieferwerk.switching.machines import DEFAULT_SUPPLY, JOINING, LEAVING
from lieferwerk_shared.messages import market_out
from lieferwerk_shared.messages.contracts import Contract
from tests.harness import ROOT, malo
from tests.switching.support import NEW_SITE, RIVAL, answer, from_market, imported, signed, tell

REQUESTS = market_out.TerminationSent | market_out.RegistrationSent | market_out.DeregistrationSent
CRASH = re.compile(r"\w+Error|StopIteration|\.toml")


@pytest.mark.parametrize("machine", [JOINING, LEAVING, DEFAULT_SUPPLY], ids=lambda machine: machine.name)
def test_the_docs_draw_exactly_the_steps_of_each_machine(machine):
    page = (ROOT / "docs/switching.md").read_text()
    [drawing] = re.findall(rf"%% {machine.name}\n(.*?)```", page, re.DOTALL)
    drawn = set(re.findall(r"(\w+) --> (\w+)", drawing))
    assert drawn == {(state, to) for state, targets in machine.steps.items() for to in targets}


def test_a_misspelt_branch_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="55016 can be answered with yes, silence, A01"):
        valid_branch("55016:A6")


def something_happens(s, dice, location):
    here, soon = malo(location), s.today + timedelta(days=dice.choice([-3, 1, 2, 5, 14, 20, 40]))
    known = s.published(Contract, malo_id=here)
    contract_id = dice.choice(known[-6:]).contract_id
    name, reason = f"Testhaushalt {dice.choice([location, 999])}", dice.choice(["E01", "E03"])
    home = {
        "malo_id": malo(location + 500),
        "grid_operator": RIVAL,
        "site": NEW_SITE,
        "meter": {"number": "1"},
    }
    requests = s.published(REQUESTS, malo_id=here)
    market = {"malo_id": here, "last_day": soon}
    start = {"malo_id": here, "first_day": dice.choice([soon, known[-1].first_day])}
    events = [
        lambda: signed(
            s,
            location,
            contract_id=f"N-{len(s.log)}",
            tariff=dice.choice(["ehinger-example", "egtf-n2025"]),
            first_day=soon,
            early_start=dice.random() < 0.5,
            previous_supplier=dice.choice([None, RIVAL]),
            customer={"name": name},
        ),
        lambda: tell(
            s, "termination.received", contract_id, reason=dice.choice(["ordinary", "move"]), last_day=soon
        ),
        lambda: tell(s, "withdrawal.received", contract_id, accept_late=True),
        lambda: tell(s, "termination.revoked", contract_id),
        lambda: tell(s, "contract.terminated-by-supplier", contract_id),
        lambda: tell(s, "contract.moved", contract_id, last_day=soon, new_home=home),
        lambda: tell(s, "tariff.changed", contract_id, tariff="geldern-example", first_day=soon),
        lambda: tell(
            s,
            "switch.resumed",
            contract_id,
            step=dice.choice(["terminate", "register", "deregister", "give-up"]),
        ),
        lambda: from_market(s, "termination", partner=RIVAL, fixed=dice.random() < 0.5, **market),
        lambda: from_market(
            s, "release-request", reason=reason, registered_on=s.today, customer={"name": name}, **market
        ),
        lambda: from_market(s, "grid-deregistration", reason="Z33", **market),
        lambda: from_market(s, "assignment-ended", **market),
        lambda: from_market(s, "assignment-lifted", reason="ZH0", **start),
        lambda: from_market(
            s,
            "default-supply",
            reason="ZC6",
            site=NEW_SITE,
            household=dice.random() < 0.5,
            customer={"name": name},
            **start,
        ),
        lambda: requests and answer(s, dice.choice(requests[-2:]), dice.random() < 0.7, "A99"),
        lambda: s.finish_day(s.today + timedelta(days=dice.choice([1, 3, 10]))),
    ]
    dice.choice([*events, events[0], events[1], *events[-2:]])()


@pytest.mark.parametrize("seed", range(3))
def test_whatever_happens_in_whatever_order_no_process_breaks_and_no_contracts_overlap(office, seed):
    dice = random.Random(seed)
    branches = [
        f"{pid}:{branch}" for pid, codes in BRANCHES.items() for branch in (*codes, *["silence", "yes"] * 4)
    ]
    locations = range(1, 9)
    s = office(partners={malo(n): dice.sample(branches, 12) for n in locations}, refusals=True)
    for location in locations:
        if location % 2:
            imported(s, dice.choice(["ewag-household", "geldern-example"]), location)
        else:
            signed(s, location, previous_supplier=RIVAL)
        for _ in range(14):
            something_happens(s, dice, location)
            with s.reading("switching") as session:
                assert list(no_location_has_two_contracts_on_a_day(session)) == []
    s.finish_day(s.today + timedelta(days=120))
    assert [reason for reason in s.dead_letters() if CRASH.search(reason)] == []
