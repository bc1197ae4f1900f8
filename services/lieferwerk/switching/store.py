"""The tables of `switching`. The contracts themselves lie in the runtime's table for them."""

from collections.abc import Iterator

from sqlalchemy import Executable, select

from lieferwerk.switching.dossiers import Location
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime import Documents, new_tables
from lieferwerk_shared.runtime.tables import CONTRACT_COPIES

TABLES = new_tables()
LOCATIONS = Documents("locations", Location, TABLES)
"""Only a location at which something has happened since its import has one."""
PAGE_LOCATIONS = 500


def page_of_locations(*, after: str) -> Executable:
    """Select MaLo-ID and contracts of the next locations; `contracts_in` reads the latter."""
    columns = CONTRACT_COPIES.table.c
    return (
        select(columns.key, columns.body)
        .where(columns.key > after)
        .order_by(columns.key)
        .limit(PAGE_LOCATIONS)
    )


def contracts_in(body: str) -> Iterator[Contract]:
    return iter(CONTRACT_COPIES.parse(body).by_id.values())
