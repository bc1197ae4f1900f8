import pytest

from lieferwerk_shared.messages.payments import PaymentReceived
from tests.accounts.bank_files import camt, mt940, take_in
from tests.accounts.office import IBAN, MANDATE, day
from tests.harness import malo, recorded_contract

DAY = "2025-03-03"
OTHER_IBAN = "DE02500105170137075030"
PAYMENT = {"amount": "80.00", "text": "Vertrag V-1 für März", "iban": OTHER_IBAN, "name": "Testhaushalt"}
UNCLEAR = "unclear-bank-entry"


@pytest.fixture
def bank(office):
    """Contracts V-1, with a mandate, and V-2 and V-11. Nothing is owed."""

    def start(**options):
        o = office(instalment=None, contract={"mandate": MANDATE}, **options).on(DAY)
        o.publish(recorded_contract(2), recorded_contract(11))
        return o

    return start


def paid(o):
    return [-o.balance(contract_id) for contract_id in ("V-1", "V-2", "V-11")]


@pytest.mark.parametrize(
    ("signs", "expected"),
    [
        ({"mandate": "m-1", "text": "V-2"}, [80, 0, 0]),
        ({"text": "Abschlag v 2", "iban": IBAN}, [0, 80, 0]),
        ({"text": "Kd.V-11Abschlag"}, [0, 0, 80]),
        ({"text": "Strom", "iban": IBAN}, [80, 0, 0]),
        ({"text": "V-1 und V-2", "iban": IBAN}, [0, 0, 0]),
        ({"text": "V-111", "name": "Testhaushalt 1"}, [0, 0, 0]),
    ],
)
def test_an_entry_is_matched_by_mandate_then_number_then_iban_and_never_guessed(bank, signs, expected):
    o = bank()
    take_in(o, camt(DAY, {"amount": "80.00"} | signs))
    assert (paid(o), len(o.open_tasks(UNCLEAR))) == (expected, int(not any(expected)))
    assert o.ledger("bank") == 80


def test_a_matched_payment_is_republished_under_its_location_and_pays_the_invoice_it_names(bank):
    o = bank()
    o.invoice("50.00", "2025-01-31")
    invoice = o.invoice("80.00", "2025-02-28", first_day="2025-02-01")
    o.send("bank-entry.booked", amount="80.00", currency="EUR", booked_on=DAY, reference=invoice.number)
    assert [message.subject for message in o.messages(PaymentReceived)] == [malo()]
    assert o.items() == [("2025-03-21", "50.00")]


def test_an_entry_in_another_currency_is_a_dead_letter(bank):
    o = bank(refusals=1)
    o.send("bank-entry.booked", amount="80.00", currency="CHF", booked_on=DAY, reference="V-1")
    assert paid(o) == [0, 0, 0]


@pytest.mark.parametrize("references", [(None, None), ("A", "B"), ("A", "A")])
def test_overlapping_statements_book_nothing_twice_while_equal_payments_stay_two(bank, references):
    o = bank()
    first, second = (PAYMENT | {"ref": reference} for reference in references)
    take_in(o, camt(DAY, first, kind="052"))
    take_in(o, camt(DAY, first))
    assert paid(o)[0] == 80
    for _ in range(2):
        take_in(o, camt(DAY, first, second))
    take_in(o, mt940(DAY, PAYMENT | {"text": "VERTRAG V-1 FUER MAERZ"}, PAYMENT))
    take_in(o, camt(DAY, second, first, kind="054"))
    assert (paid(o)[0], o.ledger("bank")) == (160, 160)


def test_equal_payments_in_statements_that_follow_each_other_are_all_booked(bank):
    o = bank()
    for opening in (1000, 1080, 1160, 1080):
        take_in(o, mt940(DAY, PAYMENT, opening=opening))
    take_in(o, mt940(DAY, PAYMENT, PAYMENT, PAYMENT))
    assert paid(o)[0] == 240


@pytest.mark.parametrize("in_one_entry", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_a_notification_that_details_a_statement_books_each_payment_once(bank, order, in_one_entry):
    o = bank()
    parts = [PAYMENT, {"amount": "20.00", "text": "V-2"}]
    total = {"amount": "100.00", "batch": "B-1", "ref": "R"}
    details = [total | {"parts": parts}] if in_one_entry else parts
    for content in [camt(DAY, total), camt(DAY, *details, kind="054")][::order]:
        take_in(o, content)
    assert (paid(o), o.ledger("bank"), o.open_tasks()) == ([80, 20, 0], 100, [])


def test_a_notification_that_says_more_resolves_an_unclear_entry(bank):
    o = bank()
    take_in(o, camt(DAY, {"amount": "80.00", "ref": "R"}))
    take_in(o, camt(DAY, PAYMENT | {"ref": "R"}, kind="054"))
    assert (paid(o)[0], o.ledger("bank"), o.open_tasks()) == (80, 80, [])


@pytest.mark.parametrize(
    ("write", "returned", "fee"),
    [
        (camt, {"amount": "-83.00", "fee": "3.00", "reason": "AM04", "mandate": "M-1"}, 3),
        (camt, {"amount": "-83.00", "reason": "AM04", "iban": IBAN}, 3),
        (camt, {"amount": "-80.00", "reversal": "true", "text": "V-1"}, 0),
        (mt940, {"amount": "-83.00", "code": "906", "mandate": "M-1"}, 3),
    ],
)
def test_a_return_takes_back_its_payment_even_from_the_same_statement(bank, write, returned, fee):
    o = bank()
    take_in(o, write(DAY, PAYMENT, PAYMENT | {"amount": "55.00"}, returned))
    o.finish_day()
    assert (paid(o)[0], o.ledger("bank"), o.open_tasks()) == (55 - fee, 55 - fee, [])


def test_a_return_without_its_payment_waits_while_our_own_spending_is_passed_over(bank):
    o = bank()
    take_in(
        o,
        camt(
            DAY, {"amount": "-83.00", "reason": "AM04", "mandate": "M-1"}, {"amount": "-900", "text": "Miete"}
        ),
    )
    [task] = o.open_tasks()
    assert "zu keiner dort gebuchten Zahlung" in task.text
    assert o.ledger("bank") == -83


def test_a_clerk_splits_an_unclear_entry_and_cannot_assign_more_than_came(bank):
    o = bank(refusals=2)
    take_in(o, camt(DAY, PAYMENT | {"text": "V-1 und V-2"}))
    assign, _, dismiss = o.open_tasks()[0].actions
    o.send(assign.type, assign.data, contract_id="V-1", amount="50.00")
    o.send(assign.type, assign.data, contract_id="V-2", amount="30.01")
    o.send(assign.type, assign.data, contract_id="V-2", remember_iban=True)
    o.send(dismiss.type, dismiss.data)
    take_in(o, camt(DAY, PAYMENT | {"text": "Strom", "amount": "5.00"}))
    assert (paid(o.through("2025-03-20")), o.open_tasks()) == ([50, 35, 0], [])


def test_a_dismissed_entry_leaves_the_books(bank):
    o = bank()
    take_in(o, camt(DAY, {"amount": "12.00", "text": "Zinsen"}))
    dismiss = o.open_tasks()[0].actions[-1]
    o.send(dismiss.type, dismiss.data)
    assert (o.ledger("bank"), o.open_tasks()) == (0, [])


def test_an_entry_that_comes_before_its_contract_is_matched_later(bank):
    o = bank()
    take_in(o, camt(DAY, PAYMENT | {"text": "V-3"}))
    o.publish(recorded_contract(3))
    o.finish_day()
    assert (o.balance("V-3"), o.open_tasks()) == (-80, [])


def test_a_statement_tells_how_far_the_bank_has_been_read(bank):
    o = bank()
    take_in(o, camt(DAY, PAYMENT, kind="054"))
    assert o.statement().bank_statements_until is None
    take_in(o, camt("2025-02-28"))
    take_in(o, mt940("2025-02-27"))
    assert o.statement().bank_statements_until == day("2025-02-28")


def test_a_misplaced_payment_goes_back_to_the_clerk_and_on_to_another_contract(bank):
    o = bank(refusals=1)
    o.tell("payment.misplaced", payment_id=o.pay(80))
    assign = o.open_tasks()[0].actions[0]
    o.send(assign.type, assign.data, contract_id="V-22")
    o.send(assign.type, assign.data, contract_id="V-2")
    assert (paid(o), o.ledger("bank"), o.letters("payment-returned")) == ([0, 80, 0], 80, [])
