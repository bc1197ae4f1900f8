"""What an earlier release stored still opens and carries on, and what it promised still holds."""

import json
import tarfile
from datetime import date
from decimal import Decimal

import pytest

from lieferwerk.cli.audit import audit_books
from lieferwerk.cli.wiring import SERVICE_NAMES, load_services
from lieferwerk_shared.messages.accounts import AccountChanged
from lieferwerk_shared.messages.grid_orders import DisconnectionCancelled
from lieferwerk_shared.messages.invoices import InvoiceIssued
from lieferwerk_shared.runtime.stores import Stores
from scripts import write_api
from scripts.breaking_changes import breaking_changes
from scripts.write_release_fixture import FOLDER, STOPPED_ON


@pytest.fixture(params=sorted(FOLDER.glob("*.tar.xz")), ids=lambda path: path.name)
def release(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path / "release", filter="data")
    return tmp_path / "release"


def test_no_message_has_changed_in_a_way_that_breaks_a_program(release):
    promised = json.loads((release / "asyncapi.json").read_text())
    assert list(breaking_changes(promised, write_api.asyncapi())) == []


def test_its_stores_open_and_its_business_goes_on(release, stage):
    system = stage(*SERVICE_NAMES, start=STOPPED_ON, stores=Stores(release / "stores", durable=False))
    owed = Decimal(json.loads((release / "accounts.json").read_text())["V-2011"])
    system.send("payment.received", contract_id="V-2011", amount=owed)
    system.finish_day()
    assert system.published(AccountChanged, contract_id="V-2011")[0].balance == 0
    assert len(system.published(DisconnectionCancelled)) == 1

    system.begin_day(date(2026, 6, 2))
    reading = {"read_at": "2026-05-31", "values": {"total": 11_500}, "origin": "customer"}
    system.send("reading.submitted", reading, malo_id="52000000019")
    system.finish_day(date(2026, 7, 31))
    (invoice,) = system.published(InvoiceIssued, contract_id="V-2001")
    assert (invoice.gross, invoice.instalments_paid) == (Decimal("560.29"), 10 * 47)
    assert system.dead_letters() == []
    databases = {name: worker.database for name, worker in system.world.workers.items()}
    assert audit_books(load_services(), databases).differences == []
