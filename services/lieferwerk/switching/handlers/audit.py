"""The check that `lieferwerk audit` runs on this service's books."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from lieferwerk.switching import store
from lieferwerk.switching.service import service
from lieferwerk_shared.runtime.database import Session


@service.check
def no_location_has_two_contracts_on_a_day(session: Session) -> Iterator[str]:
    after = ""
    while rows := session.connection.execute(store.page_of_locations(after=after)).all():
        for malo_id, body in rows:
            supplied = sorted(
                (c for c in store.contracts_in(body) if c.status == "confirmed"), key=lambda c: c.first_day
            )
            for earlier, later in pairwise(supplied):
                if (earlier.last_day or date.max) >= later.first_day:
                    yield f"{earlier.contract_id} and {later.contract_id} overlap at {malo_id}"
        after = rows[-1][0]
