import pytest
from lxml import etree

from lieferwerk.accounts import sepa
from lieferwerk.accounts.service import check_bank_details
from lieferwerk.simulation import payers
from lieferwerk_shared.config import load_config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.accounts import DebitOrdered, RefundOrdered, SepaFileWritten
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued
from tests.accounts.bank_files import camt, mt940, take_in
from tests.accounts.office import IBAN, MANDATE, day
from tests.harness import recorded_contract

DEBITED = {"mandate": MANDATE, "customer": {"name": "Müller & Söhne <Test>"}}


def files(o, kind):
    written = o.published(SepaFileWritten, kind=kind)
    return [etree.parse(o.config.data_dir / file.file).getroot() for file in written]


def texts(root, name):
    return [element.text for element in root.iter(f"{{*}}{name}")]


def debits(o):
    return [(str(debit.collected_on), str(debit.amount)) for debit in o.published(DebitOrdered)]


def test_an_announced_instalment_is_filed_two_bank_days_ahead_and_unpaid_until_the_bank_says_so(office):
    o = office(contract=DEBITED)
    assert not files(o.through("2025-01-29"), "debit")
    [root] = files(o.through("2025-01-30"), "debit")
    assert root.nsmap[None].endswith("pain.008.001.08") and sepa.schema("debit").validate(root)
    fields = ("ReqdColltnDt", "InstdAmt", "MndtId", "DtOfSgntr", "Ustrd")
    assert [texts(root, name)[0] for name in fields] == [
        "2025-02-03",
        "80.00",
        "M-1",
        "2024-12-01",
        "Vertrag V-1 Abschlag 02/2025",
    ]
    assert texts(root, "Nm")[-1] == "Mueller + Soehne  Test"
    assert o.through("2025-02-10").balance() == 80


def test_a_new_mandate_and_each_changed_instalment_are_announced(office):
    o = office()
    o.plan(90, day("2025-06-01"))
    o.on("2025-02-20").record(mandate=MANDATE)
    o.plan(95, day("2025-08-01"))
    assert [
        [tuple(next.values()) for next in letter["instalments"]] for letter in o.letters("debit-notice")
    ] == [
        [("2025-04-01", "80.00"), ("2025-06-01", "90.00")],
        [("2025-08-01", "95.00")],
    ]


def test_nothing_is_debited_within_two_weeks_of_the_notice(office):
    o = office().on("2025-01-25")
    o.record(mandate=MANDATE)
    assert debits(o.through("2025-03-10")) == [("2025-03-03", "80.00")]


def test_debits_leave_out_credit_and_disputed_sums_and_end_with_the_mandate(office):
    o = office(contract=DEBITED)
    o.pay(30)
    o.on("2025-02-03").pay(50)
    o.on("2025-02-05").invoice("200.00", "2025-01-31")
    o.tell("claim.disputed", amount="60.00", reason="objection")
    o.on("2025-02-25").record(mandate=None)
    assert debits(o.through("2025-05-10")) == [("2025-02-03", "50.00"), ("2025-02-25", "140.00")]


def test_after_downtime_a_debit_is_collected_on_a_day_that_the_bank_can_meet(office):
    o = office(contract=DEBITED)
    o.be_down_until(day("2025-02-07"))
    o.finish_day()
    assert [texts(root, "ReqdColltnDt") for root in files(o, "debit")] == [["2025-02-10"]]


@pytest.mark.parametrize("write", [camt, mt940])
@pytest.mark.parametrize("order", [1, -1])
def test_the_sum_of_our_own_file_pays_each_debit_once_with_or_without_details(office, write, order):
    o = office(contract=DEBITED)
    o.publish(recorded_contract(2, mandate=MANDATE | {"id": "M-2"}))
    o.publish(
        InstalmentPlanIssued(contract_id="V-2", amount=20, first_due="2025-02-01", expected_annual_bill=240)
    )
    [root] = files(o.on("2025-02-04"), "debit")
    pairs = zip(texts(root, "InstdAmt"), texts(root, "EndToEndId"), strict=True)
    details = camt("2025-02-03", *({"amount": amount, "e2e": e2e} for amount, e2e in pairs), kind="054")
    for content in [write("2025-02-03", {"amount": "100.00", "batch": texts(root, "PmtInfId")[0]}), details][
        ::order
    ]:
        take_in(o, content)
        assert (o.balance("V-1"), o.balance("V-2"), o.ledger("bank"), o.open_tasks()) == (0, 0, 100, [])


@pytest.mark.parametrize(("reason", "later_debits"), [("AM04", [("2025-03-03", "80.00")]), ("AC04", [])])
def test_a_returned_debit_is_not_repeated_and_a_closed_account_stops_the_mandate(
    office, reason, later_debits
):
    o = office(contract=DEBITED | {"tariff": "egtf-n2025"}).on("2025-02-07")
    e2e = o.published(DebitOrdered)[0].end_to_end_id
    take_in(o, camt("2025-02-03", {"amount": "80.00", "e2e": e2e}))
    take_in(o, camt("2025-02-06", {"amount": "-83.00", "e2e": e2e, "reason": reason}))
    assert [open for _, open in o.items()] == ["80.00", "3.00", "0.95"]
    assert debits(o.through("2025-03-10"))[1:] == later_debits
    assert len(o.open_tasks("mandate")) == (not later_debits)


def test_a_mandate_unused_for_three_years_has_expired(office):
    o = office(instalment=0, contract=DEBITED).on("2028-02-01")
    o.invoice("50.00", "2028-01-31")
    assert (debits(o.through("2028-03-01")), len(o.open_tasks("mandate"))) == ([], 1)


def with_a_credit(office, credit, **options):
    o = office(**options)
    o.pay(160)
    o.on("2025-03-10").invoice(160 - credit, "2025-03-09")
    return o.through("2025-03-10")


def test_a_credit_is_refunded_the_same_day_and_the_statement_confirms_it(office):
    o = with_a_credit(office, 30, contract=DEBITED)
    [root] = files(o, "refund")
    assert sepa.schema("refund").validate(root)
    assert (texts(root, "InstdAmt"), texts(root, "IBAN")[-1], o.balance()) == (["30.00"], IBAN, 0)
    take_in(o, camt("2025-03-10", {"amount": "-30.00", "e2e": texts(root, "EndToEndId")[0]}))
    assert (o.ledger("refunds-under-way"), o.ledger("bank")) == (0, 130)


def test_a_refund_that_comes_back_is_owed_again_but_not_sent_to_the_same_account(office):
    o = with_a_credit(office, 100, contract=DEBITED)
    e2e = o.published(RefundOrdered)[0].end_to_end_id
    take_in(o, camt("2025-03-10", {"amount": "100.00", "e2e": e2e, "reason": "AC04"}))
    o.finish_day()
    assert (o.balance(), len(o.published(RefundOrdered)), len(o.open_tasks("refund-account"))) == (-100, 1, 1)


def test_without_an_account_a_small_credit_goes_against_the_next_instalment(office):
    o = with_a_credit(office, 30)
    assert (o.on("2025-04-02").items(), o.open_tasks()) == ([("2025-04-01", "50.00")], [])


def test_without_an_account_a_large_credit_asks_for_one(office):
    o = with_a_credit(office, 100)
    assert len(o.letters("refund-account-needed")) == len(o.open_tasks("refund-account")) == 1
    o.tell("refund-account.named", iban=IBAN)
    assert (o.through("2025-03-11").balance(), o.open_tasks()) == (0, [])


def test_an_overpayment_is_paid_out_on_request_and_owed_again_if_the_bank_takes_it_back(office):
    o = office(instalment=0, contract=DEBITED)
    payment_id = o.pay(500)
    assert o.through("2025-01-10").balance() == -500
    o.tell("refund.requested")
    assert o.through("2025-01-11").balance() == 0
    o.tell("payment.returned", payment_id=payment_id)
    assert o.balance() == 500


def test_a_wrong_bic_is_refused_at_the_start():
    with pytest.raises(InputError, match=r"\[supplier\]: bic"):
        check_bank_details(load_config().with_section("supplier", bic="COBA"))


@pytest.mark.parametrize("contract", [{}, DEBITED])
@pytest.mark.parametrize("gross", [100, 400])
def test_a_simulated_payer_pays_each_demand_once_and_takes_refunds(office, contract, gross):
    o = office(payers.service, contract=contract, simulation={"payers": ["V-1"]})
    o.on("2025-04-10").invoice(gross, "2025-04-09")
    o.tell("fee.ordered", kind="address-search")
    o.through("2025-06-10")
    assert (o.balance(), o.open_tasks()) == (0, [])
    assert -sum(o.movements("payment")) - sum(o.movements("refund")) == gross + 160 + o.movements("fee")[0]
