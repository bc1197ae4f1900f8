"""What `lieferwerk audit` checks of the values that count."""

from collections.abc import Iterator
from itertools import pairwise

from sqlalchemy import func, select

from lieferwerk.metering.service import service
from lieferwerk.metering.store import LOCATIONS, Submission
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.state import table_of


@service.check
def locations_agree_with_the_journal(session: Session) -> Iterator[str]:
    journal, locations = table_of(Submission), LOCATIONS.table
    own = select(func.count()).where(journal.c.malo_id == locations.c.key)
    counts = own.scalar_subquery(), own.where(journal.c.outcome == "held").scalar_subquery()
    for row in session.connection.execute(select(locations.c.key, locations.c.body, *counts)):
        location = LOCATIONS.parse(row.body)
        expected = location.entries, sum(len(meter.held) for meter in location.meters)
        if location.supplies and tuple(row[2:]) != expected:
            yield f"{row.key}: the journal has {row[2:]} entries and held readings, the location {expected}"
        for meter in location.meters:
            if any(min(meter.advance(a.counts, b.counts)) < 0 for a, b in pairwise(meter.points)):
                yield f"{row.key}: the readings of meter {meter.number} run backwards"
