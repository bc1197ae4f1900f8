"""`lieferwerk send` with files that are JSON, but not one message a line."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.harness import lieferwerk
from tests.live import event

LINES = [event("payment.received", id, {"contract_id": "V-1", "amount": 10.25}) for id in "ab"]
EVENTS = [json.loads(line) for line in LINES]


def send(folder, text):
    (folder / "in.json").write_text(text)
    done = lieferwerk("send", "in.json", cwd=folder)
    with closing(sqlite3.connect(folder / "lieferwerk-data/stores/entry.sqlite")) as entry:
        return done, [value for (value,) in entry.execute("SELECT value FROM outbox ORDER BY position")]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(EVENTS),
        json.dumps(EVENTS, indent=2),
        "[\n" + ",\n".join(LINES) + "\n]",
        "\n" + "\n".join(json.dumps(one, indent="\t") for one in EVENTS),
    ],
    ids=["array", "indented array", "array with a line each", "indented messages"],
)
def test_an_array_and_indented_messages_are_sent_like_lines(tmp_path, text):
    done, sent = send(tmp_path, text.replace("10.25", "10.20"))
    assert (done.returncode, done.stdout) == (0, "Published 2 messages.\n")
    assert [json.loads(value)["id"] for value in sent] == ["a", "b"]
    assert all(b"10.20" in value and b"\n" not in value for value in sent)


def test_a_bad_message_of_an_array_is_named_by_its_line(tmp_path):
    done, sent = send(tmp_path, f"[\n{LINES[0]},\n{{}},\n{LINES[1]}\n]")
    assert (done.returncode, len(sent)) == (1, 3)
    assert "in.json, line 3: not a CloudEvent" in done.stderr


def test_a_broken_indented_file_is_refused_and_not_cut_into_dead_letters(tmp_path):
    done, sent = send(tmp_path, json.dumps(EVENTS[0], indent=2).replace('"a",', '"a"'))
    assert (done.returncode, sent, done.stderr.count("\n")) == (1, [], 1)
    assert "in.json, line 4: not valid JSON" in done.stderr


@pytest.mark.parametrize("first", ["{", "[{", "[1, 2]", "[" * 100_000], ids=range(4))
def test_a_first_line_that_only_looks_like_a_document_is_a_bad_line(tmp_path, first):
    done, sent = send(tmp_path, "\n".join([first, *LINES]))
    assert (done.returncode, sent) == (1, [line.encode() for line in (first, *LINES)])
