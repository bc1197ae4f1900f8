"""The manual's links, test names, log events and examples are real."""

import json
import re
import shutil
import subprocess

import pytest

from tests.harness import ROOT, lieferwerk, public_data, unavailable

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(*folders):
    return "".join(path.read_text(encoding="utf-8") for f in folders for path in (ROOT / f).rglob("*.py"))


def code_block(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL
    )[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text(encoding="utf-8")
    for file, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!https?:)(.+?)\)", text)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in headings], (
                anchor
            )
    assert (
        set(re.findall(r"\b(test_\w+)`", text)) - set(re.findall(r"def (test_\w+)", text_of("tests")))
        == set()
    )


def test_every_log_event_that_is_no_message_is_documented():
    events = set(
        re.findall(r'\.(?:log|info|warning|error)\(\s*"([a-z-]+\.[a-z-]+)"', text_of("services", "shared"))
    )
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert len(events) > 10
    assert {event for event in events if f"`{event}`" not in manual} == set()


def test_the_example_scenario_gives_the_price_sheets_invoice(tmp_path):
    (tmp_path / "example.yaml").write_text(code_block("simulation.md", "yaml"))
    assert "560.29" in lieferwerk("simulate", "example.yaml", "--out", "out", "--no-pdf", cwd=tmp_path).stdout


def test_each_line_of_the_runbook_answers_its_question(tmp_path):
    if not shutil.which("jq"):
        unavailable("jq is not installed")
    run = lieferwerk(
        "simulate", public_data("scenarios/first-year.yaml"), "--out", tmp_path / "out", "--no-pdf"
    )
    warning = {
        "level": "error",
        "service": "metering",
        "event": "outage.retrying",
        "cause": "a store is away",
    }
    (tmp_path / "lieferwerk.log").write_text(run.stderr + json.dumps(warning))
    lines = [line for line in code_block("operations.md", "sh").splitlines() if line.startswith("jq")]
    expected = [
        "letter.sent",
        "reading.accepted",
        "RE-",
        "reconnection",
        "ordered",
        "reminder",
        "issued",
        "away",
    ]
    for line, word in zip(lines, expected, strict=True):
        assert word in subprocess.check_output(line, shell=True, cwd=tmp_path, text=True), line
