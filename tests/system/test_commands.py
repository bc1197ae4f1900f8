"""The operator's commands, beside a live embedded `run`."""

import json
import re
import sqlite3
import tomllib
from contextlib import closing

import pytest

from lieferwerk.cli.wiring import check_configuration, load_services
from lieferwerk_shared.config import load_config
from lieferwerk_shared.errors import InputError
from tests.harness import lieferwerk, malo, new_contract
from tests.live import Process, event, eventually, send


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    env = {"LIEFERWERK_DATA_DIR": folder / "data"}
    with Process(folder, env).wait_until_ready() as process:
        process.env = env
        yield process
        assert process.stop() == 0
        assert len(process.log("service.stopped")) == 9


def dead_letters(live):
    return json.loads(lieferwerk("dead-letters", "list", "--json", env=live.env).stdout)


def test_a_bad_line_is_reported_kept_retried_and_discarded_while_the_good_one_goes_through(live, tmp_path):
    lines = ["", "{broken \x1b[2J", event("contract.imported", "good", new_contract(1))]
    (tmp_path / "in.jsonl").write_text("\r\n".join(lines), encoding="utf-16")
    sent = lieferwerk("send", tmp_path / "in.jsonl", env=live.env)
    assert (sent.returncode, "in.jsonl, line 2: not valid JSON" in sent.stderr) == (1, True)
    (first,) = eventually(lambda: dead_letters(live))
    eventually(lambda: live.log("contract.recorded"))
    assert first["id"] in lieferwerk("dead-letters", "list", env=live.env).stdout
    assert "{broken \\x1b[2J" in lieferwerk("dead-letters", "show", first["id"], env=live.env).stdout
    assert 'lieferwerk_dead_letters{service="console"} 1.0' in live.get("/metrics")[1]

    assert lieferwerk("dead-letters", "retry", first["id"], env=live.env).returncode == 0
    eventually(lambda: len(live.log("message.dead-lettered")) == 2)
    assert lieferwerk("dead-letters", "retry", first["id"], env=live.env).returncode == 1
    lieferwerk("dead-letters", "discard", "--all", env=live.env)
    eventually(lambda: not dead_letters(live))


def test_a_reading_before_its_contract_shows_as_parked_and_its_result_can_be_read_without_kafka(live):
    def parked():
        rows = json.loads(lieferwerk("status", "--json", env=live.env).stdout)
        return sum(row["parked"] for row in rows if row["service"] == "metering")

    reading = {"malo_id": malo(2), "read_at": "2025-02-01", "values": {"total": 10_300}, "origin": "customer"}
    send(live.env, event("reading.submitted", "early", reading))
    eventually(parked)
    send(live.env, event("contract.imported", "late", new_contract(2)))
    eventually(lambda: not parked())
    results = lieferwerk("messages", "lieferwerk.reading-results", env=live.env).stdout
    assert json.loads(results)["data"]["submission_id"] == "early"


def test_the_audit_agrees_and_then_names_a_contract_that_a_service_has_lost(live):
    send(live.env, event("contract.imported", "audited", new_contract(3)))
    eventually(lambda: any(line["malo_id"] == malo(3) for line in live.log("contract.recorded")))
    eventually(lambda: "The books agree" in lieferwerk("audit", env=live.env).stdout)
    with (
        closing(sqlite3.connect(live.env["LIEFERWERK_DATA_DIR"] / "stores/dunning.sqlite", 30)) as store,
        store,
    ):
        store.execute("DELETE FROM contract_copies WHERE key = ?", [malo(3)])
    audit = lieferwerk("audit", env=live.env)
    assert audit.returncode == 1
    assert re.search(r"contracts: V-3: .*missing in dunning", audit.stdout)


def test_init_writes_a_valid_configuration_and_never_overwrites_one(tmp_path):
    assert lieferwerk("init", tmp_path).returncode == 0
    assert "is valid" in lieferwerk("check", cwd=tmp_path).stdout
    again = lieferwerk("init", tmp_path)
    assert (again.returncode, "exists already" in again.stderr) == (1, True)

    file = tmp_path / "lieferwerk.toml"
    assert list(tomllib.loads(file.read_text())["dunning"].values()) == [True]
    file.write_text(re.sub(r'^# (\w+ = (?!"").+)', r"\1", file.read_text(), flags=re.MULTILINE))
    config = load_config(file)
    assert config.settings.kafka == "localhost:9092"
    check_configuration(config.with_section("letters", logo=None, font_folder=None), load_services())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kafak = 'x'", "kafak: Extra inputs"),
        ("[duning]", "there is no table [duning]"),
        ("database = 'postgresql://user:secret@host/one'", "must contain {service}"),
        ("database = 'postgresql://user:secret@host:port/{service}'", "database: the port is not a number"),
        ("kafka = 'kafka://host:9092'", "kafka: write host:port"),
        ("kafka = 'one:9092;two:9092'", "kafka: write host:port"),
        ("[supplier]\niban = 'DE00'", "[supplier]"),
        ("data_dir = ", "not valid TOML"),
    ],
)
def test_a_faulty_setting_is_one_line_with_file_field_and_cause(tmp_path, text, cause):
    (tmp_path / "lieferwerk.toml").write_text(text)
    done = lieferwerk("check", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "lieferwerk.toml" in done.stderr
    assert cause in done.stderr
    assert "secret" not in done.stderr


def test_a_wrong_call_exits_with_2():
    assert lieferwerk("run", "billing").returncode == 2


@pytest.mark.parametrize("servers", ["host", "one:9092, two.example:9093", "[::1]:9092"])
def test_variables_are_taken_as_operators_write_them(monkeypatch, servers):
    monkeypatch.setenv("LIEFERWERK_LOG_LEVEL", "WARNING")
    monkeypatch.setenv("LIEFERWERK_KAFKA", servers)
    settings = load_config().settings
    assert (settings.log_level, settings.kafka) == ("warning", servers)


@pytest.mark.parametrize("name", ["Société", "§ 5", "5 €"])
def test_a_stray_byte_never_garbles_the_rest_of_a_file(tmp_path, name):
    (tmp_path / "lieferwerk.toml").write_bytes(b"# f\xfcr uns\n" + f"[supplier]\nname = '{name}'".encode())
    with pytest.raises(InputError, match="mixes UTF-8 with another encoding"):
        load_config(tmp_path)


def test_an_audit_says_when_there_was_no_data_to_check(tmp_path):
    assert "no data yet in" in lieferwerk("audit", cwd=tmp_path).stderr


@pytest.mark.parametrize("server", ["", "host", "user:a/b@host", "user:pw@host:5432", "[::1]", "[::1]:5432"])
def test_every_form_of_a_database_url_is_taken(monkeypatch, server):
    monkeypatch.setenv("LIEFERWERK_DATABASE", f"postgresql://{server}/lieferwerk_{{service}}")
    assert load_config().settings.database
