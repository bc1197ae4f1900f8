import pytest

from lieferwerk_shared.messages.contracts import Contract
from tests.harness import malo, new_contract
from tests.switching.support import contract, day, imported, tell


def test_an_import_publishes_the_contract_and_nothing_else(stage):
    s = stage("switching")
    imported(s, "ehinger-example")
    s.finish_day(day("2027-12-31"))
    assert len(s.log) == 2
    assert (contract(s).status, contract(s).first_term_until) == ("confirmed", day("2026-12-31"))


def test_the_same_contract_under_another_message_id_changes_nothing(stage):
    s = stage("switching")
    imported(s)
    tell(s, "termination.received", last_day="2026-06-30")
    imported(s)
    assert [c.last_day for c in s.published(Contract)] == [None, day("2026-06-30")]
    assert not s.dead_letters()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"contract_id": "V-2", "first_day": "2026-06-01"}, "V-1 covers this location"),
        ({"malo_id": malo(2)}, "in use at another location"),
        ({"tariff": "egtf-n2025"}, "in use for a different"),
        ({"annual_kwh": 1}, "exists with other details"),
        ({"contract_id": "V-2", "malo_id": malo(2), "tariff": "none"}, "no tariff 'none'"),
        (
            {"contract_id": "V-2", "malo_id": malo(2), "first_day": "2017-01-31"},
            "no prices before 2017-02-01",
        ),
        ({"options": {"controllable_modules": [1, 2]}}, "module 2 cannot be combined"),
    ],
)
def test_a_contract_that_does_not_fit_is_refused_with_the_cause(stage, changes, cause):
    s = stage("switching")
    imported(s)
    s.send("contract.imported", new_contract(**{"first_day": "2026-01-01"} | changes))
    [reason] = s.dead_letters()
    assert cause in reason
    assert len(s.published(Contract)) == 1


def test_a_notice_that_comes_before_its_contract_waits_and_keeps_its_day(office):
    s = office()
    s.send("termination.received", contract_id="V-1", received_on="2026-03-02")
    s.begin_day(day("2026-03-04"))
    imported(s)
    s.finish_day()
    assert contract(s).last_day == day("2026-03-16")
