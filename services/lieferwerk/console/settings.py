"""Who gets in, and for how long."""

from typing import Annotated

from pydantic import Field

from lieferwerk_shared.config import Section


class ConsoleSettings(Section):
    """Logins to the clerks' pages. `lieferwerk users add` creates the first user."""

    table = "console"

    session_hours: Annotated[int, Field(ge=1, le=168)] = 10
    """A login lasts this long."""
    attempts_per_login: Annotated[int, Field(ge=1)] = 5
    """Wrong passwords for one name, after which it is barred."""
    attempts_per_address: Annotated[int, Field(ge=1)] = 50
    """Wrong passwords from one network address, after which it is barred."""
    barred_minutes: Annotated[int, Field(ge=1, le=1440)] = 15
    """Attempts are counted for this long from the first, and a bar ends with that time."""
    https_only: bool = False
    """Browsers send the session's cookie only over HTTPS. Set it behind a proxy that ends TLS."""
