"""Plays providers, clerks and `invoicing` towards `metering`, for the location of contract V-1."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.domain.profiles import weight
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested
from lieferwerk_shared.messages.consumption import ConsumptionDetermined, ConsumptionRevised
from lieferwerk_shared.messages.envelope import new_id
from lieferwerk_shared.messages.reading_results import ReadingResult
from tests.harness import malo, recorded_contract

day = date.fromisoformat


def h25(first_day, last_day):
    return Decimal(weight("H25", Period(day(first_day), day(last_day))))


def whole(kwh):
    return kwh.quantize(Decimal(1), ROUND_HALF_UP)


def meter(number="M1", **fields):
    return {"number": number, "values": {"total": 10_000}} | fields


def as_values(value):
    return dict(zip(("ht", "nt"), value, strict=True)) if isinstance(value, tuple) else {"total": value}


class Desk:
    def __init__(self, stage):
        self.stage = stage

    def with_contract(self, number=1, **changes):
        self.stage.publish(recorded_contract(number, **{"malo_id": malo(), "meter": meter()} | changes))
        return self

    def on(self, today):
        self.stage.begin_day(day(today))
        return self

    def send(self, type, **data):
        return self.stage.send(type, **{"malo_id": malo()} | data)

    def read(self, read_at, value, origin="meter-operator", **more):
        return self.send("reading.submitted", read_at=read_at, values=as_values(value), origin=origin, **more)

    def exchange(self, read_at, old, new=0, number="M2", **fields):
        new_meter = meter(number, values=as_values(new), **fields)
        return self.send("meter.exchanged", read_at=read_at, old_values=as_values(old), meter=new_meter)

    def outcomes(self, submission_id):
        results = self.stage.published(ReadingResult, submission_id=submission_id)
        return [result.type.removeprefix("reading.") for result in results]

    def reason(self, submission_id):
        return self.stage.published(ReadingResult, submission_id=submission_id)[-1].reason

    def ask(self, first_day="2025-01-01", last_day="2025-12-31", *, wait=21, billed=None, contract="V-1"):
        self.request = ConsumptionRequested(
            request_id=new_id(),
            contract_id=contract,
            contract_version=1,
            first_day=first_day,
            last_day=last_day,
            wait_until=day(last_day) + timedelta(days=wait),
            billed_before=as_values(billed) if billed else {},
        )
        self.stage.publish(self.request, key=malo())
        return self.answer

    @property
    def determined(self):
        assert not self.stage.dead_letters()
        answers = self.stage.published(ConsumptionDetermined, request_id=self.request.request_id)
        assert len(answers) <= 1
        return answers[0] if answers else None

    @property
    def answer(self):
        return self.determined and self.determined.consumption

    def bill(self, *period, **options):
        """Ask, and live on until the answer is there."""
        if self.ask(*period, **options) is None:
            self.stage.finish_day(max(self.request.wait_until, self.stage.today))
        return self.answer

    def revisions(self):
        self.stage.finish_day()
        assert not self.stage.dead_letters()
        return [(str(r.first_day), r.cause) for r in self.stage.published(ConsumptionRevised)]

    def press(self, task_kind, label, **fields):
        (task,) = self.stage.open_tasks(task_kind)
        action = next(action for action in task.actions if label in action.label)
        return self.stage.send(action.type, action.data | fields)
