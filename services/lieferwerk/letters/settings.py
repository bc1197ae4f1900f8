"""The settings of `letters`."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr

from lieferwerk_shared.config import Section
from lieferwerk_shared.domain.identifiers import Line, PartnerId


class Letters(Section):
    """How letters look and leave. `lieferwerk letters copy` gives you their wording to edit."""

    table = "letters"
    live_only = ("spool", "smtp_host")

    render: bool = True
    """With false, letters are reported as sent although no document is made. For trials only."""
    logo: Path | None = Field(default=None, examples=["logo.svg"])
    """An SVG, PNG or JPEG file of up to 256 KiB. Without it, the letterhead shows your name."""
    colour: Annotated[str, Field(pattern=r"^#[0-9A-Fa-f]{6}$")] = "#0B5C7A"
    """For headings, boxes and charts. It must be dark enough to carry white text."""
    font: Line = "Fira Sans"
    """The typeface's family name."""
    font_folder: Path | None = Field(default=None, examples=["fonts"])
    """More fonts: your own typeface, or scripts that the bundled ones lack."""
    partner_names: dict[PartnerId, Line] = Field(
        default_factory=dict, examples=[{"9900000000011": "Beispielnetz GmbH"}]
    )
    """Grid and meter operators by code. In basic supply add register entry and address (§ 2 StromGVV)."""
    spool: Path = Path("spool")
    """The folder from which the print shop takes letters, relative to the data folder."""
    smtp_host: str | None = Field(default=None, examples=["mail.stadtwerke.example"])
    """The mail server. Without it, customers who chose e-mail get their letters by post."""
    smtp_port: Annotated[int, Field(ge=1, le=65535)] = 587
    """Usually 587 with starttls, and 465 with tls."""
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    """The server's certificate is always verified. "none" is for a relay on the same machine."""
    smtp_username: str | None = Field(default=None, examples=["lieferwerk"])
    """Give the password as LIEFERWERK_LETTERS__SMTP_PASSWORD or …_PASSWORD_FILE."""
    smtp_password: SecretStr | None = None
    smtp_patience_hours: Annotated[int, Field(ge=0, le=72)] = 4
    """A letter that the mail server has not taken after this long goes by post."""
