"""The short form of `make chaos`, and the documented scripts against the same separate processes."""

import json
import os
import subprocess
import sys

import pytest

from lieferwerk.cli.wiring import SERVICE_NAMES
from scripts.infra.both import Servers
from scripts.infra.postgres import program
from tests.deployment import Deployment
from tests.faults import bill_run
from tests.faults.chaos import NEVER_PAYS_EVERY, SETTINGS, Chaos
from tests.harness import ROOT, lieferwerk, malo


@pytest.fixture(scope="module")
def survived(kafka, postgres, tmp_path_factory):
    env = Servers(kafka, postgres).variables() | SETTINGS
    with Deployment(tmp_path_factory.mktemp("chaos"), env, now=bill_run.BEFORE_THE_END) as system:
        chaos = Chaos(system, kafka, postgres, seed=1)
        chaos.run(contracts=300, kills=5)
        yield system, chaos.faults


def example(system, name, *arguments):
    command = [sys.executable, ROOT / "docs/examples" / name, *arguments]
    return {"args": command, "env": os.environ | system.env, "stdout": subprocess.PIPE, "text": True}


def test_kills_restarts_and_rebalances_lose_and_double_nothing(survived):
    _, faults = survived
    assert faults["SIGKILL"] >= 5
    assert (faults["broker crash"], faults["database crash"], faults["SIGTERM"]) == (1, 1, 2)


def test_a_plain_producer_publishes_a_reading_and_receives_its_result(survived):
    script = example(survived[0], "publish_reading.py", malo(1), "2026-01-31", "12220")
    assert subprocess.run(**script, timeout=120, check=True).stdout.split() == ["reading.accepted"]


def test_a_plain_consumer_receives_a_disconnection_order_without_name_or_amount(survived):
    with subprocess.Popen(**example(survived[0], "consume_orders.py", "9900000000011")) as consumer:
        type, data = consumer.stdout.readline().split(" ", 1)
        consumer.kill()
    order = json.loads(data)
    assert type == "disconnection.ordered"
    assert order["malo_id"] in {malo(n) for n in range(0, 301, NEVER_PAYS_EVERY)}
    assert set(order) == {"order_id", "malo_id", "grid_operator", "earliest_date"}


def test_the_databases_are_dumped_and_restored_as_the_manual_says(survived, kafka, postgres, tmp_path):
    """The last test of this file, as it stops the services."""
    system, _ = survived
    system.settle()
    for process in system.processes:
        process.popen.terminate()
    assert [process.popen.wait(120) for process in system.processes] == [0] * 18
    restored = Servers(kafka, postgres).variables()
    for name in SERVICE_NAMES:
        old, new = (env["LIEFERWERK_DATABASE"].replace("{service}", name) for env in (system.env, restored))
        for tool, *arguments in (
            ("pg_dump", "--format=custom", "--file", tmp_path / name, old),
            ("createdb", "--maintenance-db", old, new.rpartition("/")[2]),
            ("pg_restore", "--dbname", new, tmp_path / name),
        ):
            subprocess.run([program(tool), *arguments], check=True)
    audit = lieferwerk("audit", env=system.env | restored)
    assert audit.returncode == 0, audit.stdout
    assert "300 contracts, 300 invoices" in audit.stdout
