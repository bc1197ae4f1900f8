"""Load curves and energy quantities."""

from lieferwerk.metering import curves, quantities
from lieferwerk.metering.handlers.journal import decide, new_record, supplied_location
from lieferwerk.metering.handlers.periods import follow, take_stock_soon
from lieferwerk.metering.intake import PROVISIONAL, Verdict
from lieferwerk.metering.service import service
from lieferwerk.metering.store import CurveDay
from lieferwerk_shared.domain.days import ONE_DAY, day_of
from lieferwerk_shared.messages.readings import CurveSubmitted, QuantitySubmitted
from lieferwerk_shared.runtime import Transaction


@service.on
def take_curve(tx: Transaction, curve: CurveSubmitted) -> None:
    location = supplied_location(tx)
    if fault := curves.fault_in(curve, today=tx.today):
        decide(tx, new_record(tx, location, "curve", curve), Verdict("rejected", fault))
        return
    record = new_record(tx, location, "curve", curve.model_copy(update={"kwh": [], "status": None}))
    for day in curves.packed_days(curve):
        tx.insert(CurveDay, malo_id=tx.key, entry=record.entry, at_meter=not curve.malo_id, **day._asdict())
    counts = {"gaps": curve.kwh.count(None), "provisional values": (curve.status or []).count("provisional")}
    missing = ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
    reason = f"{missing}; substitutes are billed unless final values follow" if missing else None
    decide(tx, record, Verdict("accepted", reason))
    location.has_curve = True
    follow(tx, location, curves.last_day_of(curve) + ONE_DAY)
    take_stock_soon(tx, location, after=day_of(curve.start))


@service.on
def take_quantity(tx: Transaction, quantity: QuantitySubmitted) -> None:
    location = supplied_location(tx)
    record = new_record(tx, location, "quantity", quantity)
    if fault := quantities.fault_in(quantity, today=tx.today):
        decide(tx, record, Verdict("rejected", fault))
    elif quantity.status == "provisional":
        decide(tx, record, PROVISIONAL)
    else:
        decide(tx, record, quantities.judge(location, quantity))
        location.has_quantities = True
        follow(tx, location, quantity.last_day + ONE_DAY)
        take_stock_soon(tx, location, after=quantity.first_day)
