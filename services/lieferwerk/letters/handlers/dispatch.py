"""Lets a written letter leave, and only then says so.

Its document is staged first and released by a timer, so a crash at any point neither loses it nor
spools it twice. It appears in the archive last, which marks it as gone when a timer is repeated.
"""

from datetime import date, datetime, timedelta
from pathlib import Path

from lieferwerk.letters import archive
from lieferwerk.letters.channels import Channel
from lieferwerk.letters.handlers import tasks
from lieferwerk.letters.mail import RETRY_AFTER, Cover, Mailer, TryLaterError, UndeliverableError
from lieferwerk.letters.service import service
from lieferwerk.letters.settings import Letters
from lieferwerk.letters.store import Archived
from lieferwerk_shared.domain.calendars import State
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.letters import LetterLapsed, LetterSent
from lieferwerk_shared.runtime import Refused, Transaction, handover

MISSING = "the letter's document is not in the data folder, which all replicas must share"


class Ready(Timer, type="letter.ready"):
    letter_id: str
    contract_id: str
    kind: str
    channel: Channel
    state: State | None = None
    send_by: date | None = None
    name: str | None = None
    """Of the staged document. There is none where rendering is switched off."""
    sha256: str | None = None
    cover: Cover | None = None
    """With the channel "post", the e-mail is a copy."""
    failing_since: datetime | None = None


class CopyDue(Timer, type="letter.copy-due"):
    """A letter has gone by post, and goes by e-mail as well if it can."""

    name: str
    cover: Cover
    until: datetime


def hand_in(tx: Transaction, letter: Ready, pdf: bytes | None) -> None:
    if letter.name and pdf:
        handover.stage(_archive(tx), letter.name, pdf)
        if letter.channel == "post":
            handover.stage(_spool(tx), letter.name, pdf)
    tx.schedule(letter, tx.now, name=letter.letter_id)


@service.on
def send(tx: Transaction, letter: Ready) -> None:
    too_late = letter.send_by is not None and tx.today > letter.send_by
    if too_late and _withdrawn(tx, letter):
        tx.publish(LetterLapsed(letter_id=letter.letter_id, contract_id=letter.contract_id, kind=letter.kind))
        return
    file = None
    if letter.name:
        if not _let_go(tx, letter, letter.name):
            return
        file = f"{archive.FOLDER}/{letter.name}"
        tx.insert(Archived, file=file, sha256=letter.sha256)
        if letter.cover and letter.channel == "post":
            copy = CopyDue(name=letter.name, cover=letter.cover, until=tx.now + _patience(tx))
            tx.schedule(copy, tx.now, name=letter.name)
    # One that left just before a crash did so by its last day at the latest.
    sent_on = min(tx.today, letter.send_by or date.max)
    tx.publish(
        LetterSent(
            letter_id=letter.letter_id,
            contract_id=letter.contract_id,
            kind=letter.kind,
            file=file,
            channel=letter.channel,
            sent_on=sent_on,
            arrives_on=tx.config.post(letter.state).arrival(sent_on),
        )
    )


@service.on
def send_copy(tx: Transaction, copy: CopyDue) -> None:
    path = _archive(tx) / copy.name
    if not path.exists():
        raise Refused(MISSING)
    try:
        tx.config.derived(Mailer).send(copy.cover, name=copy.name, pdf=path.read_bytes(), now=tx.now)
    except (TryLaterError, UndeliverableError) as error:
        tx.log("mail.copy-failed", level="warning", cause=str(error))
        if isinstance(error, TryLaterError) and tx.now + RETRY_AFTER <= copy.until:
            tx.schedule(copy, tx.now + RETRY_AFTER, name=copy.name)


def _withdrawn(tx: Transaction, letter: Ready) -> bool:
    if letter.name is None:
        return True
    if letter.channel == "post" and not handover.withdraw(_spool(tx), letter.name):
        return False
    return handover.withdraw(_archive(tx), letter.name)


def _let_go(tx: Transaction, letter: Ready, name: str) -> bool:
    """Spool or mail the document, unless that has happened. Say whether it has left."""
    if (_archive(tx) / name).exists():
        return True
    pdf = handover.staged_content(_archive(tx), name)
    if pdf is None:
        raise Refused(MISSING)
    if letter.channel == "post" or letter.cover is None:
        handover.release(_spool(tx), name)
    elif not _mailed(tx, letter, letter.cover, name, pdf):
        return False
    handover.release(_archive(tx), name)
    return True


def _mailed(tx: Transaction, letter: Ready, cover: Cover, name: str, pdf: bytes) -> bool:
    """Mail the letter, or else see to another try or to the post."""
    try:
        tx.config.derived(Mailer).send(cover, name=name, pdf=pdf, now=tx.now)
    except UndeliverableError as error:
        tasks.email_refused(tx, letter.contract_id, cause=str(error))
    except TryLaterError as error:
        tx.log("mail.deferred", level="warning", cause=str(error))
        since, next_try = letter.failing_since or tx.now, tx.now + RETRY_AFTER
        if next_try <= since + _patience(tx) and next_try.date() <= (letter.send_by or date.max):
            tx.schedule(letter.model_copy(update={"failing_since": since}), next_try, name=letter.letter_id)
            return False
        tx.log("mail.given-up", level="error", cause=str(error))
    else:
        return True
    hand_in(tx, letter.model_copy(update={"channel": "post", "cover": None}), pdf)
    return False


def _patience(tx: Transaction) -> timedelta:
    return timedelta(hours=tx.config.section(Letters).smtp_patience_hours)


def _archive(tx: Transaction) -> Path:
    return tx.config.data_dir / archive.FOLDER


def _spool(tx: Transaction) -> Path:
    return tx.config.data_dir / tx.config.section(Letters).spool
