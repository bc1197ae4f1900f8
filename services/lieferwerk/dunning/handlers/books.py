"""What `lieferwerk audit` checks in this service's own store."""

from collections.abc import Iterator

from lieferwerk.dunning.service import service
from lieferwerk.dunning.store import LOCATIONS
from lieferwerk_shared.runtime.database import Session


@service.check
def every_order_has_its_decision(session: Session) -> Iterator[str]:
    """A location whose file is incomplete could not be defended before the Schlichtungsstelle."""
    sql = (
        "SELECT malo_id, count(*), sum(CASE WHEN action IN (?, ?) THEN 1 ELSE 0 END)"
        " FROM decisions GROUP BY malo_id"
    )
    rows = session.run(sql, ["disconnection-ordered", "reconnection-ordered"])
    stored = {malo_id: (decisions, orders) for malo_id, decisions, orders in rows}
    for malo_id, body in session.run("SELECT key, body FROM locations"):
        location = LOCATIONS.parse(body)
        decisions, orders = stored.get(malo_id, (0, 0))
        if decisions != location.decisions_taken:
            yield f"{malo_id}: {location.decisions_taken} decisions were taken, but {decisions} are stored"
        if orders != location.orders_issued:
            yield f"{malo_id}: {location.orders_issued} orders have left, but {orders} have a decision"
