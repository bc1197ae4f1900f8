"""Declares the service. Its handlers register here."""

import re

from lieferwerk.accounts.settings import AccountSettings
from lieferwerk.accounts.store import TABLES
from lieferwerk_shared.config import Config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime import Service


def check_bank_details(config: Config) -> None:
    """Refuse now what would later make every SEPA file invalid."""
    forms = {
        "bic": (r"[A-Z]{6}[A-Z0-9]{2}([A-Z0-9]{3})?", "a BIC has 8 or 11 capitals and digits"),
        "creditor_id": (r"[A-Z]{2}[0-9]{2}[A-Za-z0-9]{4,31}", "write it like DE98ZZZ09999999999"),
    }
    for field, (pattern, hint) in forms.items():
        if not re.fullmatch(pattern, getattr(config.supplier, field)):
            raise InputError(f"{config.file or 'lieferwerk.toml'} [supplier]: {field}: {hint}")


service = Service(
    "accounts",
    TABLES,
    migrations="lieferwerk.accounts.migrations",
    settings=[AccountSettings],
    prepare=[check_bank_details],
)
