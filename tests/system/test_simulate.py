"""`lieferwerk simulate`, run as a user runs it."""

import json
from collections import Counter
from decimal import Decimal

import pytest

from lieferwerk.simulation.runner import output_folder
from lieferwerk.simulation.scenario import read_scenario
from lieferwerk_shared.errors import InputError
from scripts.infra.both import Servers
from tests.harness import lieferwerk, malo, new_contract, public_data


def simulate(scenario, out, *options, env=()):
    done = lieferwerk("simulate", scenario, "--out", out, *options, env=env)
    assert done.returncode == 0, done.stderr[-3000:]
    return done


def messages(out, type=None):
    events = map(json.loads, (out / "messages.jsonl").read_text(encoding="utf-8").splitlines())
    return [event for event in events if type in (None, event["type"])]


def business_results(out):
    fields = ("contract_id", "kind", "kwh", "gross", "balance", "due", "earliest_date", "amount")
    types = ("invoice.", "letter.sent", "disconnection.", "reconnection.", "payment.", "reading.")
    results = Counter(
        (event["type"], event["time"], event["subject"], *map(event["data"].get, fields))
        for event in messages(out)
        if event["type"].startswith(types)
    )
    return results, (out / "accounts.json").read_text()


@pytest.fixture(scope="module")
def first_year(tmp_path_factory):
    out = tmp_path_factory.mktemp("first-year")
    return out, simulate(public_data("scenarios/first-year.yaml"), out)


def test_the_first_year_is_billed_to_the_cent(first_year):
    invoices = {e["data"]["contract_id"]: e["data"] for e in messages(first_year[0], "invoice.issued")}
    assert {id: (i["net"], i["gross"]) for id, i in invoices.items() if not i["estimated"]} == {
        "V-1001": ("909.14", "1081.88"),
        "V-1002": ("470.83", "560.29"),
        "V-1004": ("966.68", "1150.35"),
    }
    assert 2900 < Decimal(invoices["V-1003"]["kwh"]) < 3000
    assert invoices["V-1003"]["issued_on"] <= "2026-02-11"
    balances = json.loads((first_year[0] / "accounts.json").read_text())
    assert [balances[id] for id in invoices] == ["0.00"] * 4


def test_the_customer_who_never_pays_is_warned_cut_off_once_and_reconnected(first_year):
    steps = [
        event["data"].get("kind", event["type"])
        for event in messages(first_year[0])
        if event["type"] in ("letter.sent", "disconnection.ordered", "reconnection.ordered")
        and event["subject"] == "51000010052"
    ]
    ladder = ["reminder", "disconnection-threat", "disconnection-notice", "disconnection.ordered"]
    assert [step for step in steps if step in ladder] == ladder
    assert steps.index("agreement-offer") < steps.index("disconnection.ordered")
    assert [e["time"][:10] for e in messages(first_year[0], "reconnection.ordered")] == ["2026-08-04"]


def test_every_letter_is_a_pdf_and_every_message_follows_its_cause(first_year):
    out = first_year[0]
    for letter in messages(out, "letter.sent"):
        assert (out / letter["data"]["file"]).read_bytes().startswith(b"%PDF-")
    position = {event["id"]: n for n, event in enumerate(messages(out))}
    assert len(position) == len(messages(out))
    for event in messages(out):
        assert position.get(event.get("causationid"), -1) < position[event["id"]]


def test_the_log_is_json_without_personal_data_and_follows_a_reading_to_its_invoice(first_year):
    log = first_year[1].stderr
    assert not [word for word in ("Testhaushalt", "Beispielweg", "Kamenz", "DE89") if word in log]
    lines = [json.loads(line) for line in log.splitlines()]
    (accepted,) = [n for n in lines if n["event"] == "reading.accepted" and n["malo_id"] == "51000010028"]
    thread = [line for line in lines if line.get("correlation_id") == accepted["correlation_id"]]
    assert {"consumption.determined", "invoice.issued", "account.changed"} <= {
        line["event"] for line in thread
    }
    assert all(line["service"] and line["message_id"] for line in thread)


def test_kafka_and_postgresql_give_the_same_results_and_keep_nothing(first_year, kafka, postgres, tmp_path):
    env = Servers(kafka, postgres).variables()
    simulate(public_data("scenarios/first-year.yaml"), tmp_path, "--no-pdf", env=env)
    assert business_results(tmp_path) == business_results(first_year[0])
    assert "Compared 0 contracts" in lieferwerk("audit", env=env).stdout


def write_scenario(folder, *steps, **more):
    scenario = {
        "start": "2025-01-01",
        "until": "2025-01-10",
        "steps": [{"date": "2025-01-01"} | s for s in steps],
    }
    (folder / "scenario.json").write_text(json.dumps(scenario | more, default=str, indent="\t"))
    return folder / "scenario.json"


def test_a_bad_step_is_handled_as_it_would_be_live_and_the_run_goes_on(tmp_path):
    scenario = write_scenario(
        tmp_path,
        {"type": "reading.guessed", "data": {}},
        {"type": "contract.imported", "data": new_contract(1, malo_id="51000000012")},
        {"import": "readings", "file": "missing.csv"},
        {"type": "contract.imported", "data": new_contract(2, instalment=0)},
        *[{"type": "payment.received", "id": "same", "data": {"contract_id": "V-2", "amount": 10.10}}] * 2,
    )
    done = simulate(scenario, tmp_path / "out", "--no-pdf")
    assert "missing.csv" in done.stderr
    reasons = [event["data"]["reason"] for event in messages(tmp_path / "out", "message.dead-lettered")]
    assert ["unknown type" in reasons[0], "check digit" in reasons[1], len(reasons)] == [True, True, 2]
    assert [event["subject"] for event in messages(tmp_path / "out", "payment.received")] == [malo(2)]
    assert json.loads((tmp_path / "out/accounts.json").read_text()) == {"V-2": "-10.10"}


def test_a_second_run_replaces_the_files_of_the_first_and_no_others(tmp_path):
    simulate(write_scenario(tmp_path, {"type": "contract.imported", "data": new_contract(1)}), tmp_path)
    assert list(tmp_path.glob("letters/**/*.pdf"))
    simulate(write_scenario(tmp_path), tmp_path)
    assert not list(tmp_path.glob("letters/**/*.pdf"))
    assert (tmp_path / "scenario.json").exists()


def test_a_simulation_refuses_the_folder_of_live_data(tmp_path):
    done = lieferwerk(
        "simulate", write_scenario(tmp_path), "--out", tmp_path, env={"LIEFERWERK_DATA_DIR": tmp_path}
    )
    assert (done.returncode, "live data" in done.stderr) == (1, True)


@pytest.mark.parametrize("known_as_live", [True, False])
def test_a_folder_that_has_gone_live_since_a_simulation_keeps_its_letters(tmp_path, known_as_live):
    with output_folder(tmp_path, live=tmp_path / "elsewhere"):
        pass
    (tmp_path / "stores").mkdir()
    for name in ("stores/letters.sqlite", "letters/real.pdf"):
        (tmp_path / name).touch()
    live = tmp_path if known_as_live else tmp_path / "elsewhere"
    with pytest.raises(InputError, match="live data"), output_folder(tmp_path, live=live):
        pass
    assert (tmp_path / "letters/real.pdf").exists()


def test_the_folder_of_a_demo_that_was_killed_can_be_used_again(tmp_path):
    never_ended = output_folder(tmp_path, live=tmp_path / "elsewhere", with_stores=True)
    never_ended.__enter__()
    (tmp_path / "stores").mkdir()
    for name in ("stores/letters.sqlite", "letters/old.pdf"):
        (tmp_path / name).touch()
    with output_folder(tmp_path, live=tmp_path / "elsewhere"):
        assert not [*tmp_path.glob("stores/*"), *tmp_path.glob("letters/*")]


def test_a_list_that_is_left_empty_has_no_entries(tmp_path):
    (tmp_path / "s.yaml").write_text("start: 2025-01-01\nuntil: 2025-01-01\npayers:\nsteps:\n")
    scenario = read_scenario(tmp_path / "s.yaml")
    assert (scenario.payers, scenario.steps) == (frozenset(), ())


def test_a_fault_in_a_json_scenario_is_named_as_one_of_json(tmp_path):
    (tmp_path / "s.json").write_text('{\n\t"start": "2025-01-01"\n\t"until": "2025-01-01"\n}')
    with pytest.raises(InputError, match="line 3: not valid JSON: Expecting ','"):
        read_scenario(tmp_path / "s.json")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start: 2025-01-01\nsteps: []", "until: Field required"),
        ("start: 2025-02-30\nuntil: 2025-03-01\nsteps: []", "start: "),
        ("start: 01.02.2025\nuntil: 2025-03-01\nsteps: []", "start: write the day like 2025-12-31"),
        ("steps:\n  - data: {amount: 12,50}", "line 2: not valid YAML: write 12,50 with a decimal point"),
        ("steps:\n  - data: {a: 1, kwh: 1.234,5}", "write 1.234,5 with a decimal point"),
        ("steps:\n\t- date: 2025-01-01", "line 2: not valid YAML: indent with spaces"),
        ('{"start": "2025-01-01", "start": "2025-01-02"}', "start is given twice"),
        ("start: 2025-01-01\nuntil: 2024-01-01\nsteps: []", "before the start"),
        ("start: 2025-01-01\nstart: 2025-01-02", "line 2: not valid YAML: start is given twice"),
        ("start: [", "not valid YAML"),
        ("start: 2025-01-01\nuntil: 2025-01-01\nsteps: [{date: 2025-01-01}]", "steps.0: a step has either"),
        ("", "a scenario is a mapping"),
    ],
)
def test_a_faulty_scenario_is_refused_with_file_field_and_cause(tmp_path, text, cause):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=r"bad\.yaml") as refusal:
        read_scenario(tmp_path / "bad.yaml")
    assert cause in str(refusal.value)


def test_yaml_keeps_a_postcode_and_a_decimal_as_typed(tmp_path):
    step = "{date: 2025-01-01, type: t, data: {postcode: 01067, amount: 0.10, minutes: 15}}"
    (tmp_path / "s.yaml").write_text(
        f"start: 2025-01-01\nuntil: 2025-01-01\nsteps: [{step}]", encoding="utf-16"
    )
    assert read_scenario(tmp_path / "s.yaml").steps[0].data == {
        "postcode": "01067",
        "amount": "0.10",
        "minutes": 15,
    }
