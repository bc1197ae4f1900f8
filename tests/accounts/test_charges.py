from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import ClaimRaised, DeferralAgreed, DeferralEnded, FeeCharged
from lieferwerk_shared.messages.letters import LetterLapsed


def charge(o, kind, **facts):
    o.publish(FeeCharged(contract_id="V-1", kind=kind, **facts))


def defer(o, *rates, interest_free=True):
    listed = [{"due": due, "amount": amount} for due, amount in rates]
    o.publish(DeferralAgreed(contract_id="V-1", deferral_id="D", rates=listed, interest_free=interest_free))


@pytest.mark.parametrize(
    ("tariff", "kind", "gross", "vat"),
    [
        ("ewag-household", "reminder", "3.80", "0"),
        ("ewag-household", "collection", "62.67", "0"),
        ("ewag-household", "disconnection", "65.49", "0"),
        ("ewag-household", "failed-disconnection", "10.00", "0"),
        ("ewag-household", "reconnection", "65.59", "10.47"),
        ("ewag-household", "extra-invoice", "5.85", "0.93"),
        ("ewag-household", "extra-reading", "38.14", "6.09"),
        ("geldern-example", "reminder", "0", "0"),
        ("geldern-example", "physical-disconnection", "51.17", "8.17"),
        ("geldern-example", "interim-invoice", "13.80", "2.20"),
        ("geldern-example", "refused-access", "25.00", "0"),
        ("geldern-example", "reprint", "0", "0"),
    ],
)
def test_a_fee_costs_what_the_terms_say(office, tariff, kind, gross, vat):
    o = office(contract={"tariff": tariff})
    charge(o, kind, actual_cost_net=10)
    assert (o.balance(), -o.ledger("vat")) == (Decimal(gross), Decimal(vat))
    assert len(o.letters("claim")) == (gross != "0")


def test_a_fee_asked_for_twice_is_charged_once_and_is_no_arrears(office):
    o = office(instalment=0)
    o.post("letter")
    for _ in range(2):
        charge(o, "disconnection", told_by="letter")
    statement = o.on("2025-02-01").statement()
    assert (statement.overdue, statement.arrears) == (Decimal("65.49"), 0)


def test_the_costs_of_a_cut_can_be_paid_before_they_are_due(office):
    o = office().on("2025-02-10")
    charge(o, "reconnection", told_by="letter")
    charge(o, "reprint")
    o.pay("145.59")
    assert [item.fee_kind for item in o.statement().items] == ["reprint"]


def test_a_reminder_that_never_left_costs_nothing(office):
    o = office()
    charge(o, "reminder", told_by="letter")
    o.publish(LetterLapsed(letter_id="letter", contract_id="V-1", kind="reminder"))
    assert (o.balance(), o.ledger("damages")) == (0, 0)


def test_a_clerk_cannot_charge_a_fee_that_the_terms_lack(office):
    o = office(refusals=1)
    o.tell("fee.ordered", kind="refused-access")
    o.tell("fee.ordered", kind="address-search")
    assert o.balance() == Decimal("4.92")


def test_a_penalty_is_demanded_by_letter_and_is_no_arrears(office):
    o = office(instalment=0)
    o.publish(ClaimRaised(contract_id="V-1", kind="penalty", text="Vertragsstrafe", net=500, vat=False))
    statement = o.on("2025-01-23").statement()
    assert (statement.items[0].kind, statement.overdue, statement.arrears) == ("penalty", 500, 0)


def test_a_disputed_sum_is_no_arrears_and_payments_pass_it_by(office):
    o = office().on("2025-04-10")
    o.tell("claim.disputed", amount="100.00", reason="objection")
    assert o.statement().arrears == 140
    o.pay(140)
    assert o.items() == [("2025-02-03", "80.00"), ("2025-03-03", "20.00")]
    assert len(o.open_tasks("dispute")) == 1


def test_a_dispute_covers_claims_that_come_after_it_and_survives_an_invoice(office):
    o = office()
    o.tell("claim.disputed", amount="100.00", reason="price-rise")
    o.on("2025-03-20").invoice("160.00", "2025-03-15")
    assert o.statement().arrears == 60


def test_a_dispute_of_one_invoice_leaves_older_arrears_alone(office):
    o = office().on("2025-03-10")
    invoice = o.invoice("100.00", "2025-01-31")
    o.tell("claim.disputed", amount="100.00", reason="objection", invoice=invoice.number)
    assert o.on("2025-03-31").statement().arrears == 160


@pytest.mark.parametrize(("upheld", "arrears"), [(True, 0), (False, 119)])
def test_a_settled_dispute_waives_the_sum_or_makes_it_count_again(office, upheld, arrears):
    o = office(instalment=0).on("2025-03-03")
    o.invoice("119.00", "2025-02-28")
    o.tell("claim.disputed", amount="119.00", reason="arbitration")
    o.on("2025-04-01").tell("dispute.settled", upheld=upheld)
    assert (o.statement().arrears, o.balance(), o.open_tasks("dispute")) == (arrears, arrears, [])


def test_a_write_off_corrects_the_vat(office):
    o = office(instalment=0).on("2025-03-03")
    o.invoice("238.00", "2025-02-28")
    o.tell("claim.written-off", reason="Vergleich", amount="119.00")
    assert (o.balance(), o.ledger("bad-debts"), o.ledger("vat")) == (119, 100, -19)


def test_a_credit_that_brings_the_balance_to_zero_leaves_nothing_overdue(office):
    o = office().on("2025-03-10")
    o.tell("claim.disputed", amount="10.00", reason="objection")
    o.tell("credit.granted", amount="160.00", reason="Kulanz")
    assert o.statement().items == ()


def test_whoever_pays_rates_and_instalments_is_never_behind_despite_an_old_fee(office):
    o = office().on("2025-03-10")
    charge(o, "reminder", told_by="letter")
    o.post("letter")
    defer(o, ("2025-04-15", 80), ("2025-05-15", 80))
    for pay_day in ("2025-03-28", "2025-04-14", "2025-05-02"):
        o.on(pay_day).pay(80)
        assert o.statement().overdue == 0
    [deferral] = o.statement().deferrals
    assert (deferral.outstanding, str(deferral.next_due), deferral.next_amount) == (80, "2025-05-15", 80)
    o.on("2025-05-15").pay(80)
    assert (o.statement().deferrals, o.items()) == ((), [("2025-03-14", "3.80")])


def test_a_missed_rate_is_arrears_and_a_broken_agreement_brings_back_the_rest(office):
    o = office().on("2025-03-10")
    defer(o, ("2025-03-15", 60), ("2025-04-15", 100))
    statement = o.on("2025-03-16").statement()
    assert (statement.arrears, statement.deferrals[0].overdue) == (60, 60)
    o.publish(DeferralEnded(contract_id="V-1", deferral_id="D"))
    assert o.statement().arrears == 160


def test_a_returned_rate_is_missed(office):
    o = office().on("2025-03-10")
    defer(o, ("2025-03-15", 60), ("2025-04-15", 100))
    payment_id = o.on("2025-03-15").pay(60)
    o.on("2025-03-20").tell("payment.returned", payment_id=payment_id)
    assert (o.statement().arrears, o.statement().deferrals[0].outstanding) == (60, 160)


def test_the_same_agreement_with_new_rates_keeps_what_was_paid(office):
    o = office().on("2025-03-10")
    defer(o, ("2025-03-15", 60), ("2025-04-15", 100))
    o.on("2025-03-15").pay(60)
    defer(o, ("2025-07-15", 100))
    [deferral] = o.statement().deferrals
    assert (deferral.outstanding, str(deferral.next_due)) == (100, "2025-07-15")
