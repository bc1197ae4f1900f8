import base64
import json
import os
import zlib
from datetime import UTC, datetime
from io import BytesIO

import pytest
from pydantic import SecretStr

from lieferwerk.market.edifact.interchanges import LARGEST_FILE_BYTES
from lieferwerk.market.parts import parts_of
from lieferwerk.market.service import service
from lieferwerk.simulation.kafka_network import KafkaNetwork
from lieferwerk.simulation.runner import own_stores
from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.market_log import FileContinued, InterchangeReceived
from lieferwerk_shared.messages.readings import CurveSubmitted, ReadingSubmitted
from tests.harness import lieferwerk, malo
from tests.market import wire
from tests.market.conftest import MONDAY
from tests.market.handbook import check, sent
from tests.market.wire import METERS, US, deliver, interchange, reading

START = datetime(2026, 11, 30, 23, tzinfo=UTC)
ONE = interchange("MSCONS", reading(document="D1"), sender=METERS, reference="REF1")


def archived(stage, folder="in"):
    return [path.read_bytes() for path in (stage.config.data_dir / "edifact-archive" / folder).rglob("*.txt")]


def faults_in_the_books(stage):
    with stage.reading("market") as session:
        return [fault for check in service.checks for fault in check(session)]


@pytest.fixture(scope="module")
def large():
    """Twelve locations with a month each: 2.4 MB, so five parts and three stretches."""
    curves = [wire.curve(START, ["220:0.25"] * 2976, location=f"+{malo(n)}") for n in range(1, 13)]
    return interchange("MSCONS", *curves, sender=METERS)


def test_a_file_is_archived_as_it_came_and_its_transaction_is_acknowledged(market):
    saved = b"\xef\xbb\xbf" + ONE.replace(b"'", b"'\r\n")
    assert deliver(market, saved) == []

    (lines,) = sent(market, "APERAK")
    assert lines[0].startswith(f"UNB+UNOC:3+{US}:500+{METERS}:500+261221:0700+")
    assert lines[2].startswith("BGM+312+")
    assert lines[4:9] == [
        "RFF+ACE:REF1",
        "DTM+171:202612210700+00:303",
        "RFF+AGO:D1",
        f"NAD+MS+{US}::293",
        f"NAD+MR+{METERS}::293",
    ]
    assert archived(market) == [saved] and len(archived(market, "out")) == 1
    assert len(market.published(ReadingSubmitted)) == 1 and market.open_tasks() == []


def test_a_repeated_interchange_has_no_second_effect_however_it_is_saved(market):
    for content in (ONE, ONE, ONE.replace(b"'", b"'\n"), ONE + ONE):
        deliver(market, content)
    assert len(market.published(ReadingSubmitted)) == len(sent(market, "APERAK")) == 1
    assert [report.outcome for report in market.published(InterchangeReceived)] == ["read", *["repeated"] * 3]
    assert sent(market, "CONTRL") == market.open_tasks() == []


def test_a_message_that_comes_again_in_a_new_interchange_is_only_acknowledged_again(market):
    deliver(market, ONE)
    deliver(market, interchange("MSCONS", reading(7), reading(document="D1"), sender=METERS))
    assert [data.values["total"] for data in market.published(ReadingSubmitted)] == [12345, 7]
    assert [sum(line.startswith("BGM+312") for line in lines) for lines in sent(market, "APERAK")] == [1, 2]


def test_a_reference_that_is_used_again_for_other_content_is_refused(market):
    deliver(market, ONE)
    deliver(market, ONE.replace(b"220:12345", b"220:99999"))
    assert sent(market, "CONTRL")[0][2] == f"UCI+REF1+{METERS}:500+{US}:500+4+26+UNB"
    assert len(market.published(ReadingSubmitted)) == len(market.open_tasks("refused-interchange")) == 1


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        (b"UNZ+2+R'", b"", ["+4+13+UNZ"]),
        (b"UNZ+2", b"UNZ+3", ["+4+29+UNZ"]),
        (b"UNT+15+2", b"UNT+9+2", ["+4", "UCM+2+MSCONS:D:04B:UN:2.5+4+29+UNT"]),
        (b"220:2'", b"220:'2'", ["+4", "UCM+2+MSCONS:D:04B:UN:2.5+4", "UCS+14+15"]),
        (b"220:2'", b"220:\x012'", ["+4", "UCM+2+MSCONS:D:04B:UN:2.5+4", "UCS+13", "UCD+21+2"]),
    ],
)
def test_a_syntax_error_gets_a_contrl_and_nothing_counts_until_the_file_comes_mended(
    market, old, new, verdict
):
    sound = interchange("MSCONS", reading(1), reading(2), sender=METERS, reference="R")
    assert deliver(market, sound.replace(old, new))

    assert sent(market, "CONTRL")[0][2:-2] == [f"UCI+R+{METERS}:500+{US}:500{verdict[0]}", *verdict[1:]]
    assert market.published(ReadingSubmitted) == sent(market, "APERAK") == []
    assert archived(market) == [sound.replace(old, new)]
    deliver(market, sound)
    assert len(market.published(ReadingSubmitted)) == 2


def test_a_faulty_transaction_alone_gets_a_negative_aperak_and_a_task_that_can_be_ticked_off(market):
    deliver(market, interchange("MSCONS", reading("x", document="BAD"), reading(2), sender=METERS))

    (lines,) = sent(market, "APERAK")
    assert [line[:7] for line in lines if line.startswith("BGM")] == ["BGM+313", "BGM+312"]
    assert lines[8:11] == ["ERC+Z35", "RFF+ACW:1", "RFF+AGO:BAD"]
    assert len(market.published(ReadingSubmitted)) == 1
    (task,) = market.open_tasks("rejected-transactions")
    market.send(task.actions[0].type, task.actions[0].data)
    assert market.open_tasks() == []


def test_no_acknowledgement_answers_an_acknowledgement(market):
    contrl = interchange("CONTRL", f"UCI+X+{US}:500+{METERS}:500+4+13+UNZ")
    for content in (wire.aperak("X"), contrl, contrl.replace(b"UNT+3", b"UNT+4")):
        deliver(market, content)
    assert list((market.config.data_dir / "edifact").iterdir()) == []
    assert {task.kind for task in market.open_tasks()} == {"unmatched-rejection", "refused-interchange"}


def test_a_file_for_someone_else_is_refused_once_the_supplier_has_an_id_of_its_own(stage):
    trying, live = (
        stage("market", start=MONDAY),
        stage("market", start=MONDAY, supplier={"market_id": "9912345000001"}),
    )
    for running in (trying, live):
        deliver(running, interchange("MSCONS", reading(), to="9985046000001"))
    assert (len(trying.published(ReadingSubmitted)), live.published(ReadingSubmitted)) == (1, [])
    assert sent(live, "CONTRL")[0][2].endswith("+4+7+UNB")


def test_a_senders_id_cannot_lead_an_answer_out_of_the_folder(market):
    deliver(market, ONE.replace(f"+{METERS}:500".encode(), b"+../../x:500"))
    (path,) = (market.config.data_dir / "edifact").glob("*.edi")
    assert path.name.startswith(f"APERAK__{US}_------x_20261221_")


def test_a_large_file_arrives_in_parts_in_any_order_and_is_read_in_steps(market, large):
    first, *rest = [part.outgoing() for part in parts_of(BytesIO(large), name="large.txt")]
    market.world.send(rest[::-1] * 2)
    market.finish_day()
    assert len(rest) == 4 and market.published(CurveSubmitted) == []
    assert market.open_tasks("incomplete-file") and faults_in_the_books(market)

    market.world.send([first])
    market.finish_day()

    assert [(c.malo_id, sum(c.kwh)) for c in market.published(CurveSubmitted)] == [
        (malo(n), 744) for n in range(1, 13)
    ]
    assert archived(market) == [large] and len(market.published(FileContinued)) == 2
    assert sum(line.startswith("BGM+312") for lines in sent(market, "APERAK") for line in lines) == 12
    assert market.open_tasks() == faults_in_the_books(market) == []


def test_a_fault_at_the_end_of_a_large_file_voids_all_of_it(market, large):
    deliver(market, large[: large.rindex(b"UNZ")])
    assert market.published(CurveSubmitted) == [] and len(sent(market, "CONTRL")) == 1


@pytest.mark.parametrize(
    ("packed", "cause"),
    [
        (b"plain", "not compressed"),
        (zlib.compress(bytes(2**22)), "more than"),
        (zlib.compress(b"UNB"), "do not add up"),
    ],
)
def test_a_part_that_is_not_what_it_claims_becomes_a_dead_letter(stage, packed, cause):
    market = stage("market", start=MONDAY)
    part = {
        "sha256": "0" * 64,
        "name": "x",
        "number": 1,
        "parts": 1,
        "content": base64.b64encode(packed).decode(),
    }
    market.send("edifact-part.submitted", part)
    assert cause in market.dead_letters()[0] and archived(market) == []


def test_the_gateways_folders_are_emptied_and_filled_under_the_markets_names(stage, tmp_path):
    inbox, outbox = tmp_path / "received", tmp_path / "to-send"
    market = stage("market", start=MONDAY, market={"inbox": inbox, "outbox": outbox})
    for name, content in {
        "whole.txt": ONE,
        "growing.txt": ONE[:80],
        "next.txt.part": ONE,
        ".hidden": ONE,
    }.items():
        (inbox / name).write_bytes(content)

    market.world.settle()
    assert list(outbox.glob("*.txt")) == [], "nothing leaves before its transaction has committed"
    market.finish_day()

    assert {path.name for path in inbox.iterdir()} == {"growing.txt", "next.txt.part", ".hidden"}
    (path,) = outbox.glob("*.txt")
    assert path.name == f"APERAK__{US}_{METERS}_20261221_{check(path.read_bytes())[0][-14:]}.txt"


def test_a_file_that_has_stopped_growing_is_taken_and_one_past_the_limit_is_set_aside(market):
    inbox = market.config.data_dir / "edifact-inbox"
    (inbox / "broken.txt").write_bytes(ONE[:150])
    (inbox / "vast.txt").touch()
    os.truncate(inbox / "vast.txt", LARGEST_FILE_BYTES + 1)
    for path in inbox.iterdir():
        os.utime(path, (0, 0))
    market.world.settle()
    market.finish_day()

    assert [path.name for path in inbox.rglob("*.txt")] == ["vast.txt"] and (
        inbox / "refused/vast.txt"
    ).exists()
    assert "the limit is 1 GiB" in market.open_tasks("refused-file")[0].text
    assert len(sent(market, "CONTRL")) == 1


def test_a_dry_run_needs_no_store_prints_what_is_sound_and_names_the_rest(tmp_path):
    (tmp_path / "a.edi").write_bytes(ONE.replace(b"UNT+15", b"UNT+16"))
    (tmp_path / "b.edi").write_bytes(ONE)
    done = lieferwerk(
        "import", "edifact", "a.edi", "none.edi", "b.edi", "--dry-run", "--malo", malo(), cwd=tmp_path
    )

    (event,) = map(json.loads, done.stdout.splitlines())
    assert (event["type"], event["subject"], event["data"]["values"]) == (
        "reading.submitted",
        malo(),
        {"total": "12345"},
    )
    assert done.stderr.splitlines() == [
        "lieferwerk: a.edi: interchange REF1: message 1, segment 15 UNT:"
        " it counts '16' segments, but the message has 15",
        "lieferwerk: none.edi: No such file or directory",
    ]
    assert done.returncode == 1 and {path.name for path in tmp_path.iterdir()} == {"a.edi", "b.edi"}


def test_show_explains_each_segment_and_then_the_fault(tmp_path):
    (tmp_path / "a.edi").write_bytes(ONE.replace(b"UNZ+1+REF1'", b""))
    done = lieferwerk("edifact", "show", tmp_path / "a.edi")
    assert (
        "13017 (meter reading)" in done.stdout and "The value stands for: 2026-12-20 00:00 CET" in done.stdout
    )
    assert done.returncode == 1 and "segment UNZ: it is missing" in done.stderr


def test_a_large_file_comes_through_kafka_and_postgresql(stage, large, kafka, postgres, tmp_path):
    config = load_config().with_settings(kafka=kafka.address, database=SecretStr(postgres.url()))
    market = stage(
        "market", start=MONDAY, config=config, stores=own_stores(config, tmp_path), connect=KafkaNetwork
    )
    deliver(market, large)
    deliver(market, large)
    assert len(market.published(CurveSubmitted)) == 12 and archived(market) == [large]
    assert len(sent(market, "APERAK")) == 3
    assert market.dead_letters() == faults_in_the_books(market) == []
