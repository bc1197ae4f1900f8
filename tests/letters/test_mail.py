import email
import email.policy
import io
import shutil
import socket
import ssl
import subprocess
from datetime import date, timedelta

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pypdf import PdfReader

from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.runtime.workspace import Workspace
from tests.harness import recorded_contract, unavailable
from tests.letters.conftest import NOTE
from tests.letters.reading import last_pdf
from tests.letters.samples import BUSINESS, ISSUED_ON, invoice, note, started

BY_EMAIL = {"email": "kunde@haushalt.example", "delivery": "email"}


class Mailbox:
    def __init__(self):
        self.envelopes, self.answers = [], []

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if self.answers:
            return self.answers.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        self.envelopes.append(envelope)
        return "250 OK"

    def only(self):
        [envelope] = self.envelopes
        return email.message_from_bytes(envelope.content, policy=email.policy.default)


@pytest.fixture
def mailing(stage, configured):
    """Return a function that starts a local mail server, and `letters` with a customer who chose e-mail."""
    servers = []

    def start(*, customer=BY_EMAIL, settings=(), server=(), files=(), **options):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        servers.append(Controller(Mailbox(), hostname="127.0.0.1", port=port, **dict(server)))
        servers[-1].start()
        smtp = {"smtp_host": "127.0.0.1", "smtp_port": port, "smtp_security": "none"} | dict(settings)
        config = configured(files=files)
        return started(stage, config=config, pdf=True, customer=customer, letters=smtp, **options), servers[
            -1
        ].handler

    yield start
    for server in servers:
        server.stop()


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        unavailable("openssl is needed to make the mail server's certificate")
    folder = tmp_path_factory.mktemp("tls")
    options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -days 2"
    names = "-subj /CN=mail -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", "req", *options.split(), *names.split()], cwd=folder, check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "cert.pem", folder / "key.pem")
    return folder / "cert.pem", context


def sent_by(letters, *requests):
    letters.publish(*requests)
    letters.finish_day()
    return [sent.channel for sent in letters.published(LetterSent)]


def spooled(letters):
    return len(list(letters.config.data_dir.glob("spool/*.pdf")))


def test_a_customer_who_chose_email_gets_the_archived_document_and_no_paper(mailing):
    letters, mailbox = mailing(customer=BY_EMAIL | {"name": "Şükrü 李"})
    assert sent_by(letters, note()) == ["email"]
    message = mailbox.only()
    [attachment] = message.iter_attachments()
    assert mailbox.envelopes[0].rcpt_tos == ["kunde@haushalt.example"]
    assert message["Subject"] == "Hinweis 1"
    assert "Guten Tag Şükrü 李," in message.get_body().get_content()
    assert attachment.get_content() == last_pdf(letters)
    assert "/StructTreeRoot" in PdfReader(io.BytesIO(last_pdf(letters))).root_object
    assert not spooled(letters)


def test_an_address_alone_is_no_choice_of_email(mailing):
    letters, mailbox = mailing(customer={"email": "kunde@haushalt.example"})
    assert sent_by(letters, note()) == ["post"]
    assert not mailbox.envelopes


def test_without_a_mail_server_the_letter_goes_by_post(stage, configured):
    letters = started(stage, config=configured(), pdf=True, customer=BY_EMAIL)
    assert sent_by(letters, note()) == ["post"] and spooled(letters) == 1


@pytest.mark.parametrize(
    ("kind", "tariff", "customer", "channel"),
    [
        ("disconnection-notice", "egtf-n2025", BY_EMAIL, "post"),
        ("disconnection-notice", "egtf-n2025", BY_EMAIL | {"delivery": "post"}, "post"),
        ("price-change", "ewag-household", BY_EMAIL, "post"),
        ("price-change", "traunstein-example", BY_EMAIL, "post"),
        ("price-change", "egtf-n2025", BY_EMAIL, "email"),
    ],
)
def test_what_needs_paper_gets_it_whatever_the_wording_says_and_is_copied_by_email(
    mailing, kind, tariff, customer, channel
):
    letters, mailbox = mailing(
        customer=customer, contract={"tariff": tariff}, files={f"wording/{kind}.toml": NOTE}
    )
    assert sent_by(letters, note().model_copy(update={"kind": kind})) == [channel]
    assert spooled(letters) == (channel == "post")
    assert len(mailbox.envelopes) == 1


def test_sender_and_wording_can_each_insist_on_the_post(mailing):
    letters, _ = mailing(files={"wording/claim.toml": "always_by_post = true" + NOTE})
    claim = note("L-2").model_copy(update={"kind": "claim"})
    assert sent_by(letters, note(by_post=True), claim) == ["post", "post"]


def test_a_busy_server_is_tried_again_and_only_then_has_the_letter_left(mailing):
    letters, mailbox = mailing()
    mailbox.answers = ["451 later", "451 later"]
    morning = letters.world.clock.now()
    assert sent_by(letters, note()) == ["email"]
    assert letters.messages(LetterSent)[0].time == morning + timedelta(minutes=20)
    assert len(mailbox.envelopes) == 1


def test_a_refused_address_sends_the_letter_by_post_and_asks_a_clerk_until_it_is_changed(mailing):
    letters, mailbox = mailing()
    mailbox.answers = ["550 no such user kunde@haushalt.example"]
    assert sent_by(letters, note()) == ["post"] and spooled(letters) == 1
    [task] = letters.open_tasks("email-refused")
    assert "SMTP 550" in task.text and "haushalt.example" not in task.text

    letters.publish(recorded_contract(version=2, customer=BY_EMAIL | {"email": "neu@haushalt.example"}))
    assert not letters.open_tasks()


@pytest.mark.parametrize(
    "address", ["keine", "a@b.example, c@d.example", "A <a@b.example>", "a@", "@b.example", "jörg@b.example"]
)
def test_anything_but_one_plain_address_gets_no_email(mailing, address):
    letters, mailbox = mailing(customer=BY_EMAIL | {"email": address})
    assert sent_by(letters, note()) == ["post"]
    assert not mailbox.envelopes and letters.open_tasks("email-refused")


def test_a_line_break_in_a_fact_adds_no_header(mailing):
    letters, mailbox = mailing()
    facts = {"number": "1\r\nX-Extra: yes\u2028X-More: yes", "amount": "1.00"}
    assert sent_by(letters, note().model_copy(update={"facts": facts})) == ["email"]
    assert mailbox.only()["Subject"] == "Hinweis 1 X-Extra: yes X-More: yes"
    assert "X-Extra" not in mailbox.only()


def test_while_the_server_is_down_letters_wait_four_hours_and_then_go_by_post(stage, configured):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        smtp = {"smtp_host": "127.0.0.1", "smtp_port": deaf.getsockname()[1]}
        letters = started(stage, config=configured(), pdf=True, customer=BY_EMAIL, letters=smtp)
        assert sent_by(letters, note(), note("L-2")) == ["post", "post"]
    assert {message.time.hour for message in letters.messages(LetterSent)} == {12}
    assert not letters.dead_letters()


def test_a_letter_with_a_last_day_takes_the_post_before_that_day_is_over(mailing):
    letters, mailbox = mailing(settings={"smtp_patience_hours": 72})
    mailbox.answers = ["451 later"] * 200
    assert sent_by(letters, note(send_by=ISSUED_ON)) == ["post"]


def test_a_failed_commit_after_the_server_took_the_mail_does_not_send_it_again(mailing, monkeypatch):
    letters, mailbox = mailing()
    letters.publish(note())
    with monkeypatch.context() as failing, pytest.raises(MemoryError):
        failing.setattr(Workspace, "write_all", lambda *_, **__: (_ for _ in ()).throw(MemoryError))
        letters.finish_day()
    letters.finish_day()
    assert len(mailbox.envelopes) == len(letters.published(LetterSent)) == 1


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("trusted", [True, False])
def test_password_and_letter_go_only_to_a_server_with_a_trusted_certificate(
    mailing, certificate, monkeypatch, security, trusted
):
    path, context = certificate
    if trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(path))
    logins = []
    letters, mailbox = mailing(
        settings={
            "smtp_security": security,
            "smtp_username": "u",
            "smtp_password": "p",
            "smtp_patience_hours": 0,
        },
        server={
            "tls_context" if security == "starttls" else "ssl_context": context,
            "auth_require_tls": False,
            "authenticator": lambda *given: logins.append(tuple(given[-1])) or AuthResult(success=True),
        },
    )
    assert sent_by(letters, note()) == ["email" if trusted else "post"]
    assert (logins, len(mailbox.envelopes)) == (([(b"u", b"p")], 1) if trusted else ([], 0))


def test_a_server_that_offers_no_encryption_gets_nothing(mailing):
    letters, mailbox = mailing(settings={"smtp_security": "starttls", "smtp_patience_hours": 0})
    assert sent_by(letters, note()) == ["post"] and not mailbox.envelopes


def test_from_2027_a_business_gets_its_invoice_by_email_as_well(mailing):
    letters, mailbox = mailing(customer=BUSINESS | {"email": "buero@betrieb.example"}, start=date(2027, 1, 4))
    assert sent_by(letters, invoice()) == ["post"]
    assert len(mailbox.envelopes) == 1 and not letters.open_tasks()


@pytest.mark.parametrize(
    ("today", "gross", "tasks"),
    [(date(2026, 12, 31), "560.29", 0), (date(2027, 1, 1), "250.00", 0), (date(2027, 1, 1), "250.01", 1)],
)
def test_a_compulsory_e_invoice_that_went_only_on_paper_is_a_task(stage, today, gross, tasks):
    letters = started(stage, customer=BUSINESS, start=today)
    assert sent_by(letters, invoice(gross=gross)) == ["post"]
    assert len(letters.open_tasks("e-invoice-on-paper")) == tasks

    letters.publish(recorded_contract(version=2, customer=BUSINESS | {"email": "buero@betrieb.example"}))
    assert not letters.open_tasks()
