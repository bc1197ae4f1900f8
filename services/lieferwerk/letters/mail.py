"""Sends a letter as an e-mail attachment."""

import hashlib
import smtplib
import ssl
from contextlib import closing, suppress
from datetime import datetime, timedelta
from email.errors import MessageError
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP

from pydantic import BaseModel

from lieferwerk.letters.settings import Letters
from lieferwerk_shared.config import Config

TIMEOUT_S = 20
RETRY_AFTER = timedelta(minutes=10)
_SEVEN_BIT = SMTP.clone(cte_type="7bit")


class Cover(BaseModel):
    """The e-mail around a letter."""

    to: str
    subject: str
    text: str


class TryLaterError(Exception):
    """The server is away, busy or wrongly set up. The text holds no personal data."""


class UndeliverableError(Exception):
    """This e-mail will never be taken. The text holds no personal data."""


class Mailer:
    def __init__(self, config: Config) -> None:
        self._settings = config.section(Letters)
        self._supplier = config.supplier
        self._away: tuple[datetime, str] | None = None

    def send(self, cover: Cover, *, name: str, pdf: bytes, now: datetime) -> None:
        """Return once the server has taken the e-mail."""
        message = self._message(cover, name, pdf, now)
        # Otherwise every waiting letter would sit out its own timeout.
        if self._away and now < self._away[0]:
            raise TryLaterError(self._away[1])
        try:
            self._hand_over(message)
        except smtplib.SMTPRecipientsRefused as error:
            raise _refusal(min(code for code, _ in error.recipients.values())) from None
        except smtplib.SMTPDataError as error:
            raise _refusal(error.smtp_code) from None
        except OSError as error:
            self._away = now + RETRY_AFTER, type(error).__name__
            raise TryLaterError(type(error).__name__) from None

    def _message(self, cover: Cover, name: str, pdf: bytes, now: datetime) -> EmailMessage:
        sender = Address(self._supplier.name, addr_spec=self._supplier.email)
        message = EmailMessage(policy=_SEVEN_BIT)
        message["From"], message["To"] = sender, _one_address(cover.to)
        message["Subject"], message["Date"] = " ".join(cover.subject.split()), now
        # The same for a repeat, so that mail programs can drop the second copy.
        message["Message-ID"] = f"<{hashlib.sha256(name.encode()).hexdigest()[:32]}@{sender.domain}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(cover.text)
        message.add_attachment(pdf, maintype="application", subtype="pdf", filename=name)
        return message

    def _hand_over(self, message: EmailMessage) -> None:
        settings = self._settings
        if settings.smtp_host is None:
            raise UndeliverableError("no mail server is set")
        host, port = settings.smtp_host, settings.smtp_port
        server = (
            smtplib.SMTP_SSL(host, port, timeout=TIMEOUT_S, context=ssl.create_default_context())
            if settings.smtp_security == "tls"
            else smtplib.SMTP(host, port, timeout=TIMEOUT_S)
        )
        with closing(server):
            if settings.smtp_security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.smtp_username and settings.smtp_password:
                server.login(settings.smtp_username, settings.smtp_password.get_secret_value())
            server.send_message(message)
            with suppress(OSError):  # The e-mail is taken, however the farewell goes.
                server.quit()


def _one_address(text: str) -> Address:
    local, _, domain = text.rpartition("@")
    try:
        return Address(addr_spec=f"{local.encode('ascii').decode()}@{domain.encode('idna').decode()}")
    except (ValueError, IndexError, AttributeError, MessageError):
        raise UndeliverableError("not a valid e-mail address") from None


def _refusal(code: int) -> Exception:
    return (UndeliverableError if code >= 500 else TryLaterError)(f"SMTP {code}")
