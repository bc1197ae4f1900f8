"""The figures of the whole supplier."""

from collections import Counter
from datetime import date, timedelta
from typing import get_args

from lieferwerk.console.queries.tasks import count_by_area, count_overdue
from lieferwerk.console.views import Age, BilledMonth, Overview, Receivables
from lieferwerk_shared.domain.days import add_months
from lieferwerk_shared.domain.money import from_cents, from_wh
from lieferwerk_shared.messages.contracts import SwitchProgressed
from lieferwerk_shared.runtime.database import Session

MONTHS, SWITCHES_SHOWN = 12, 8
_IN_SUPPLY = """
    SELECT count(*) FROM contracts
    WHERE status = 'confirmed' AND first_day <= ? AND (last_day IS NULL OR last_day >= ?)"""
_BILLED = """
    SELECT coalesce(sum(wh), 0), coalesce(sum(CASE WHEN estimated THEN wh END), 0),
        coalesce(sum(gross_cents), 0)
    FROM invoices WHERE issued_on >= ? AND issued_on < ?"""
# The numbers are places in `Age`, and -1 is a credit.
_BY_AGE = """
    SELECT CASE WHEN open_cents < 0 THEN -1
        WHEN due < ? THEN 4 WHEN due < ? THEN 3 WHEN due < ? THEN 2 WHEN due < ? THEN 1 ELSE 0 END,
        sum(open_cents)
    FROM receivables GROUP BY 1"""


def overview(session: Session, today: date) -> Overview:
    limits = [str(today - timedelta(days=days)) for days in (90, 60, 30, 0)]
    cents = Counter({age: int(total) for age, total in session.run(_BY_AGE, limits)})
    switches: dict[str, int] = dict(
        session.run("SELECT direction, count(*) FROM switches GROUP BY direction")
    )
    nearest = session.run("SELECT body FROM switches ORDER BY day, id LIMIT ?", [SWITCHES_SHOWN])
    return Overview(
        today=today,
        contracts_in_supply=session.run(_IN_SUPPLY, [str(today)] * 2)[0][0],
        billed=[_billed(session, add_months(today.replace(day=1), 1 - MONTHS + n)) for n in range(MONTHS)],
        receivables=[
            Receivables(age=age, amount=from_cents(cents[n])) for n, age in enumerate(get_args(Age))
        ],
        credits=from_cents(-cents[-1]),
        dunning_stages=dict(session.run("SELECT stage, count(*) FROM dunning_cases GROUP BY stage")),
        switches_in=switches.get("in", 0),
        switches_out=switches.get("out", 0),
        next_switches=[SwitchProgressed.model_validate_json(body) for (body,) in nearest],
        tasks=count_by_area(session),
        overdue_tasks=count_overdue(session, today),
    )


def _billed(session: Session, month: date) -> BilledMonth:
    wh, estimated_wh, gross_cents = map(int, session.run(_BILLED, [str(month), str(add_months(month, 1))])[0])
    return BilledMonth(
        month=month, kwh=from_wh(wh), estimated_kwh=from_wh(estimated_wh), gross=from_cents(gross_cents)
    )
