"""Declares the service. Its handlers register here."""

from lieferwerk.letters.catalogue import check_own_wording
from lieferwerk.letters.energy_mix import read_energy_mix
from lieferwerk.letters.printing import check_letterhead
from lieferwerk.letters.settings import Letters
from lieferwerk.letters.store import TABLES, invoice_numbers
from lieferwerk_shared.runtime import Service
from lieferwerk_shared.runtime.database import Session

# Rendering is slow, and this keeps a transaction to a second or two.
DOCUMENTS_AT_ONCE = 20

service = Service(
    "letters",
    TABLES,
    migrations="lieferwerk.letters.migrations",
    settings=[Letters],
    prepare=[check_own_wording, check_letterhead, read_energy_mix],
    most_at_once=lambda config: DOCUMENTS_AT_ONCE if config.section(Letters).render else None,
)


@service.audited("invoice documents")
def invoice_documents(session: Session) -> list[tuple[str, str]]:
    return [(number, "1") for number in invoice_numbers(session)]
