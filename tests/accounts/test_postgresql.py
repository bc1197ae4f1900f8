import secrets

import pytest

from lieferwerk_shared.runtime.stores import Stores
from tests.accounts import test_bank, test_invoices, test_sepa
from tests.accounts.bank_files import camt


@pytest.fixture
def on_postgresql(office, postgres, tmp_path):
    url = postgres.url(f"t{secrets.token_hex(4)}_{{service}}")
    return lambda **options: office(stores=Stores(tmp_path, url), **options)


def test_bank_files_and_sepa_orders_work_on_postgresql(on_postgresql):
    test_sepa.test_the_sum_of_our_own_file_pays_each_debit_once_with_or_without_details(
        on_postgresql, camt, 1
    )


def test_returns_work_on_postgresql(on_postgresql):
    o = on_postgresql(instalment=None).on(test_bank.DAY)
    test_bank.take_in(
        o, camt(test_bank.DAY, test_bank.PAYMENT, {"amount": -83, "reason": "AM04", "text": "V-1"})
    )
    assert o.through(test_bank.DAY).balance() == 3


def test_cancellations_work_on_postgresql(on_postgresql):
    test_invoices.test_cancelling_an_invoice_that_was_written_off_gives_no_credit(on_postgresql)
