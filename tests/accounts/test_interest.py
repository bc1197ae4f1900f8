from decimal import Decimal

import pytest

from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.account_requests import DeferralAgreed, FeeCharged
from tests.accounts.office import BUSINESS, day


@pytest.fixture
def owing(office):
    """An invoice of 3,650 EUR, due on 21 March 2025. Each per cent a year costs 10 cents a day."""

    def start(contract=(), **settings):
        o = office(instalment=0, contract=contract, accounts=settings).on("2025-03-03")
        o.invoice("3650.00", "2025-02-28")
        return o

    return start


def test_a_consumer_owes_five_points_over_the_base_rate_for_each_day_before_the_payment(owing):
    o = owing().on("2025-03-31")
    o.pay(3650)
    o.finish_day()
    # 22 to 30 March: 9 days at 7.27 %.
    assert o.items() == [("2025-04-22", "6.54")]
    assert o.statement().overdue == 0


def test_interest_follows_the_base_rate_by_date_and_bears_none_itself(owing):
    o = owing(least_interest="0").through("2025-08-01")
    # March 10, April 30, May and 1 June 32, the rest of June 29 days at 7.27 %; July 31 days at 6.27 %.
    assert [str(amount) for amount in o.movements("interest")] == ["7.27", "22.54", "22.54", "21.08", "19.44"]


def test_interest_is_paid_before_the_principal_but_is_no_arrears(owing):
    o = owing().through("2025-04-01")
    o.pay(100)
    assert (o.items(), o.statement().arrears) == ([("2025-03-21", "3557.27")], 3550)


def test_a_business_owes_nine_points(owing):
    o = owing({"customer": BUSINESS}).through("2025-04-01")
    assert o.movements("interest") == [Decimal("11.27")]


@pytest.mark.parametrize("kind", ["reminder", "disconnection-notice"])
def test_a_consumer_on_a_special_contract_is_in_default_only_after_a_reminder(owing, kind):
    o = owing({"tariff": "egtf-n2025"}).through("2025-06-16")
    o.post("letter", kind)
    # It arrives on 20 June: 10 days at 7.27 %.
    assert o.through("2025-07-01").movements("interest") == [Decimal("7.27")]


def test_a_business_on_a_special_contract_is_in_default_after_thirty_days(owing):
    o = owing({"tariff": "egtf-n2025", "customer": BUSINESS}).through("2025-05-02")
    # 21 April to 1 May: 11 days at 11.27 %.
    assert o.movements("interest") == [Decimal("12.40")]


def test_a_few_cents_of_interest_are_waived(owing):
    o = owing().on("2025-03-24")
    o.pay(3650)
    assert o.through("2025-06-01").balance() == 0


def test_money_that_arrived_in_time_costs_nothing_however_late_it_is_booked(owing):
    o = owing(least_interest="0").on("2025-03-31")
    o.tell("payment.received", amount="3650.00", paid_on="2025-03-21")
    assert o.through("2025-06-01").balance() == 0


def test_disputed_sums_and_interest_free_rates_bear_none(owing):
    o = owing().on("2025-03-22")
    o.tell("claim.disputed", amount="650.00", reason="objection")
    rates = [{"due": "2025-12-01", "amount": 3000}]
    o.publish(DeferralAgreed(contract_id="V-1", deferral_id="D", rates=rates, interest_free=True))
    assert o.through("2025-08-01").movements("interest") == []


def test_the_flat_rate_replaces_reminder_fees_for_a_business(owing):
    o = owing({"customer": BUSINESS}, charge_flat_rate=True).on("2025-03-28")
    o.publish(FeeCharged(contract_id="V-1", kind="reminder", told_by="letter"))
    assert o.through("2025-06-10").movements("fee") == [40]


def test_interest_for_days_without_a_published_rate_is_booked_once_it_is_there(office, tmp_path):
    o = office(instalment=0, start=day("2026-12-01"), accounts={})
    o.invoice("3650.00", "2026-11-30")
    o.on("2027-01-21").pay("3656.52")
    # Due on 21 December: 10 days at 6.52 %.
    assert sum(o.through("2027-03-10").movements("interest")) == Decimal("6.52")
    (tmp_path / "lieferwerk.toml").write_text("")
    (tmp_path / "rates.toml").write_text("[base_rate]\n2027-01-01 = 2.00\n")
    o.world.workers["accounts"].config = load_config(tmp_path)
    # Then 20 days at 7 %.
    assert o.through("2027-04-01").movements("interest") == [Decimal("6.52"), Decimal("14.00")]
