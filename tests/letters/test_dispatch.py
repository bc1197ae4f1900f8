from datetime import date

import pytest

from lieferwerk.letters.service import DOCUMENTS_AT_ONCE, invoice_documents
from lieferwerk_shared.messages.letter_requests import Recipient
from lieferwerk_shared.messages.letters import LetterLapsed, LetterSent
from lieferwerk_shared.messages.operations import DeadLetterDecided, MessageDeadLettered
from lieferwerk_shared.runtime import handover
from lieferwerk_shared.runtime.workspace import Workspace
from tests.harness import lieferwerk, malo, recorded_contract
from tests.letters.reading import last_pdf, pages_of
from tests.letters.samples import ISSUED_ON, cancellation, invoice, note, request, started


class Crash(BaseException):
    pass


@pytest.fixture
def letters(stage, configured):
    return started(stage, config=configured(), pdf=True)


def files_in(stage, folder):
    return sorted((stage.config.data_dir / folder).glob("*.pdf"))


def collect(stage):
    """Be the print shop, which takes files out of the spool."""
    taken = files_in(stage, "spool")
    for path in taken:
        path.unlink()
    return len(taken)


def crash_at(monkeypatch, owner, name, *, call=1):
    """Make that call of a function die before it does anything."""
    original, calls = getattr(owner, name), []

    def dying(*arguments, **options):
        calls.append(None)
        if len(calls) == call:
            raise Crash
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, dying)


def test_a_letter_is_reported_as_sent_only_once_it_lies_in_the_spool(letters):
    letters.publish(note())
    assert not letters.published(LetterSent) and not files_in(letters, "spool")

    letters.finish_day()

    [sent], [spooled] = letters.published(LetterSent), files_in(letters, "spool")
    assert (sent.letter_id, sent.kind, sent.channel) == ("L-1", "reminder", "post")
    assert sent.file == f"letters/{spooled.name}"
    assert last_pdf(letters) == spooled.read_bytes()


@pytest.mark.parametrize(("state", "arrives_on"), [(None, date(2026, 1, 9)), ("BY", date(2026, 1, 12))])
def test_post_arrives_on_the_fourth_working_day_and_epiphany_is_none_in_bavaria(stage, state, arrives_on):
    letters = started(stage, customer={"state": state})
    letters.publish(invoice())
    letters.finish_day()
    assert [(s.sent_on, s.arrives_on) for s in letters.published(LetterSent)] == [(ISSUED_ON, arrives_on)]


def test_without_rendering_only_the_file_is_missing(stage, configured):
    results = []
    for pdf in True, False:
        letters = started(stage, config=configured(), pdf=pdf)
        letters.publish(note(), invoice(), cancellation(), note("L-2", send_by=date(2026, 1, 2)))
        letters.finish_day()
        outcomes = letters.published(LetterSent | LetterLapsed)
        results.append([outcome.model_dump(exclude={"file"}) for outcome in outcomes])
        assert len(files_in(letters, "letters")) == (3 if pdf else 0)
    assert results[0] == results[1] and len(results[0]) == 4


def test_invoices_and_cancellations_go_out_under_their_numbers_and_are_audited(stage):
    letters = started(stage)
    letters.publish(invoice(), cancellation())
    letters.finish_day()
    assert [(sent.letter_id, sent.kind) for sent in letters.published(LetterSent)] == [
        ("invoice-R-2026-000001", "invoice"),
        ("invoice-R-2026-000002", "invoice-cancellation"),
    ]
    with letters.reading("letters") as session:
        assert dict(invoice_documents(session)) == {"R-2026-000001": "1", "R-2026-000002": "1"}


def test_a_request_repeated_under_another_message_id_makes_one_letter(letters):
    letters.publish(note(), note())
    letters.finish_day(date(2026, 1, 7))
    letters.publish(note())
    letters.finish_day()
    assert len(letters.published(LetterSent)) == collect(letters) == 1
    assert not letters.dead_letters()


def test_a_repeat_after_very_many_other_letters_is_a_dead_letter_and_not_a_second_one(stage, configured):
    letters = started(stage, config=configured())
    letters.publish(*(note(f"L-{number}") for number in range(60)))
    letters.publish(note("L-0"))
    letters.finish_day()
    assert len(letters.published(LetterSent)) == 60
    assert len(letters.dead_letters()) == 1


def test_a_letter_waits_for_the_address_that_it_was_meant_for(letters):
    letters.publish(note(contract_version=2))
    letters.finish_day()
    assert not letters.published(LetterSent)

    letters.publish(recorded_contract(version=2, customer={"street": "Neue Gasse 2"}))
    letters.finish_day()
    assert "Testhaushalt 1 Neue Gasse 2" in pages_of(last_pdf(letters))[0]


def test_a_letter_to_a_third_party_bears_their_address_and_nothing_of_the_contract(letters):
    to = Recipient(name="Testberatung", street="Ratgasse 3", postcode="01067", city="Dresden")
    letters.publish(note(to=to))
    letters.finish_day()
    [page] = pages_of(last_pdf(letters))
    assert "Testberatung Ratgasse 3 01067 Dresden" in page and "Guten Tag Testberatung," in page
    assert not any(private in page for private in ("V-1", malo(), "Beispielweg", "Testhaushalt"))


def test_after_downtime_a_letter_counts_from_the_day_on_which_it_really_left(letters):
    letters.publish(note())
    letters.be_down_until(date(2026, 1, 19))
    letters.finish_day()
    [sent] = letters.published(LetterSent)
    assert (sent.sent_on, sent.arrives_on) == (date(2026, 1, 19), date(2026, 1, 23))


def test_a_letter_that_misses_its_last_day_lapses_and_never_leaves(letters):
    letters.publish(note(send_by=ISSUED_ON))
    letters.be_down_until(date(2026, 1, 6))
    letters.finish_day()
    assert [lapsed.letter_id for lapsed in letters.published(LetterLapsed)] == ["L-1"]
    assert not letters.published(LetterSent)
    assert not files_in(letters, "spool") and not files_in(letters, "letters")


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [
        (handover, "stage", 1),
        (handover, "stage", 2),
        (Workspace, "write_all", 1),
        (handover, "release", 1),
        (handover, "release", 2),
        (Workspace, "write_all", 2),
    ],
)
def test_a_crash_at_any_step_neither_loses_nor_doubles_a_letter(letters, monkeypatch, owner, name, call):
    crash_at(monkeypatch, owner, name, call=call)
    with pytest.raises(Crash):
        letters.publish(note())
        letters.finish_day()
    printed = collect(letters)
    assert not letters.published(LetterSent)

    letters.be_down_until(date(2026, 1, 7))
    letters.world.settle()
    letters.finish_day()

    assert printed + collect(letters) == 1
    assert len(letters.published(LetterSent)) == len(files_in(letters, "letters")) == 1


def test_a_notice_that_left_just_before_a_crash_does_not_lapse(letters, monkeypatch):
    letters.publish(note(send_by=date(2026, 1, 6)))
    crash_at(monkeypatch, handover, "release", call=2)
    with pytest.raises(Crash):
        letters.finish_day()
    letters.be_down_until(date(2026, 1, 12))
    letters.finish_day()
    assert [sent.sent_on for sent in letters.published(LetterSent)] == [date(2026, 1, 6)]
    assert collect(letters) == 1 and not letters.published(LetterLapsed)


def test_a_replica_that_cannot_see_the_document_does_not_report_it_as_sent(letters):
    letters.publish(note())
    for staged in letters.config.data_dir.glob("*/.staged/*"):
        staged.unlink()
    letters.finish_day()
    assert not letters.published(LetterSent)
    assert "all replicas must share" in letters.dead_letters()[0]


def test_a_letter_that_cannot_be_rendered_starts_no_period_until_it_is_put_right(stage, configured):
    letters = started(stage, config=configured(), pdf=True, customer={"name": "Geheim \N{GRINNING FACE}"})
    letters.publish(recorded_contract(2))
    letters.publish(note(), note("L-2", contract_id="V-2"))
    letters.finish_day()
    [dead] = letters.published(MessageDeadLettered)
    assert "no font has one of its characters" in dead.reason and "Geheim" not in dead.reason
    assert [sent.letter_id for sent in letters.published(LetterSent)] == ["L-2"]

    letters.begin_day(date(2026, 1, 8))
    letters.publish(recorded_contract(version=2))
    letters.publish(DeadLetterDecided(service="letters", dead_letter_id=dead.dead_letter_id, action="retry"))
    letters.finish_day()
    assert letters.published(LetterSent, letter_id="L-1")[0].sent_on == date(2026, 1, 8)


@pytest.mark.parametrize("kind", ["unknown", "../../energy-mix", "frame"])
def test_a_kind_without_wording_is_a_dead_letter(stage, kind):
    letters = started(stage)
    letters.publish(request(kind))
    letters.finish_day()
    assert "cannot be written" in letters.dead_letters()[0]
    assert not letters.published(LetterSent)


def test_ids_that_look_like_paths_stay_inside_the_archive_and_apart(stage, configured):
    letters = started(stage, config=configured(), pdf=True)
    letters.publish(note("../../x"), note("..\\..\\x"), note("x" * 400))
    letters.finish_day()
    assert len(files_in(letters, "letters")) == len(letters.published(LetterSent)) == 3


def test_a_large_batch_is_rendered_in_several_transactions(letters, monkeypatch):
    sizes, write_all = [], Workspace.write_all

    def counting(workspace, *, now_ms):
        sizes.append(sum(table.name == "written" for table, _, _ in workspace.finished.rows))
        write_all(workspace, now_ms=now_ms)

    monkeypatch.setattr(Workspace, "write_all", counting)
    letters.publish(*(note(f"L-{number}") for number in range(DOCUMENTS_AT_ONCE + 2)))
    assert sizes == [DOCUMENTS_AT_ONCE, 2]


def test_verify_finds_a_document_that_was_changed_or_removed(letters):
    letters.publish(note("L-1"), note("L-2"), note("L-3"))
    letters.finish_day()
    changed, removed, _ = files_in(letters, "letters")
    changed.write_bytes(changed.read_bytes() + b"\n")
    removed.unlink()

    result = lieferwerk("letters", "verify", env={"LIEFERWERK_DATA_DIR": letters.config.data_dir})

    assert result.returncode == 1
    assert result.stdout.splitlines() == [
        f"letters/{changed.name} has been changed",
        f"letters/{removed.name} cannot be read: No such file or directory",
        "Documents checked: 3. Changed or missing: 2.",
    ]
