"""One process on SQLite: killed, out of disk, started twice, stopped, backed up and restored."""

import resource
import signal
import subprocess

import pytest

from tests.deployment import Deployment
from tests.faults import bill_run
from tests.harness import lieferwerk
from tests.live import eventually

NUMBERS = range(1, 1201)


@pytest.fixture
def system(tmp_path):
    with Deployment(tmp_path / "live", {}, now=bill_run.AFTER_THE_END) as deployment:
        deployment.send([*bill_run.contracts(NUMBERS), *map(bill_run.reading, NUMBERS)])
        yield deployment


def wait_for(process, event):
    eventually(lambda: f'"{event}"' in process.log_file.read_text(), event, every=0.02)


def test_a_bill_run_that_is_killed_at_each_stage_ends_with_one_invoice_each(system):
    process = system.start()
    for stage in ("reading.accepted", "charges.calculated", "invoice.issued"):
        wait_for(process, stage)
        process.stop(signal.SIGKILL)
        assert system.busy()
        process.start()
    system.settle()
    bill_run.check(system, NUMBERS)


def test_a_full_disk_turns_readiness_red_and_loses_nothing(system):
    """A limit on file size makes writes fail as a full disk does, and needs no privileges."""
    process = system.start(stderr=subprocess.DEVNULL).wait_until_ready()
    resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
    eventually(lambda: "a store cannot be used" in process.get("/readyz")[1], "red")
    resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    system.settle()
    process.wait_until_ready()
    bill_run.check(system, NUMBERS)


def test_a_backup_taken_during_a_bill_run_is_restored_and_finishes_it(system, tmp_path):
    process = system.start()
    wait_for(process, "consumption.determined")
    backup = lieferwerk("backup", tmp_path / "restored/data", env=system.env)
    assert backup.returncode == 0, backup.stderr

    second = lieferwerk("run", env=system.env)
    assert (second.returncode, second.stderr.count("\n")) == (1, 1)
    assert "already running" in second.stderr
    assert process.stop() == 0

    with Deployment(tmp_path / "restored", {}, now=bill_run.AFTER_THE_END) as restored:
        restored.start()
        restored.settle()
        bill_run.check(restored, NUMBERS)
