"""The short form of `make chaos`, and the documented scripts against the same separate processes."""

import json
import os
import subprocess
import sys

import pytest

from scripts.infra.both import Servers
from tests.deployment import Deployment
from tests.faults import bill_run
from tests.faults.chaos import NEVER_PAYS_EVERY, SETTINGS, Chaos
from tests.harness import ROOT, malo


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
