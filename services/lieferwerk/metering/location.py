"""What is known about one location.

A value belongs to a boundary between two days and is dated by the later one: the reading for the end of
31 December has the `day` 1 January. Likewise `end` is always the first day that no longer belongs to a time.
"""

from bisect import bisect_left
from datetime import date
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import to_wh
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested
from lieferwerk_shared.messages.consumption import Estimate, Obtained
from lieferwerk_shared.messages.contracts import MeterKind, Register

Counts = tuple[int, ...]
"""What the registers show, in thousandths: (total,) or (ht, nt)."""
Energy = dict[Register, int]
"""Billable Wh by register."""
Source = Literal["registers", "curve", "quantities"]

ONE_REGISTER: tuple[Register, ...] = ("total",)
TWO_REGISTERS: tuple[Register, ...] = ("ht", "nt")
# § 40a Abs. 1 EnWG puts the operators' values first. A substitute is an estimate, which any true value beats.
RANKS: dict[Obtained, int] = {
    "substitute": 0,
    "contract": 1,
    "customer": 1,
    "supplier": 2,
    "grid-operator": 3,
    "meter-operator": 4,
}
by_day = attrgetter("day")


def counts_of(values: dict[Register, Decimal]) -> Counts:
    return (to_wh(values["total"]),) if "total" in values else (to_wh(values["ht"]), to_wh(values["nt"]))


def registers_of(counts: Counts) -> tuple[Register, ...]:
    return ONE_REGISTER if len(counts) == 1 else TWO_REGISTERS


class Model(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Point(NamedTuple):
    """The reading that counts at a boundary."""

    day: date
    counts: Counts
    obtained: Obtained
    early_s: int = 0
    """How long before the boundary it was read."""
    version_s: int = 0
    entry: int = 0
    """Its number in the location's journal; 0 for a contract's start value."""

    @property
    def precedence(self) -> tuple[int, ...]:
        return RANKS[self.obtained], -self.early_s, self.version_s, self.entry


class Installation(Model):
    """One meter, from the day on which it was put in or our first supply through it began."""

    number: str
    since: date
    kind: MeterKind = "conventional"
    digits: int | None = None
    factor: Decimal = Decimal(1)
    loss_percent: Decimal = Decimal(0)
    points: list[Point] = Field(default_factory=list)
    held: list[Point] = Field(default_factory=list)

    @property
    def registers(self) -> tuple[Register, ...]:
        return registers_of(self.points[0].counts) if self.points else ONE_REGISTER

    @property
    def modulus(self) -> int | None:
        return 10 ** (self.digits + 3) if self.digits else None

    def around(self, day: date) -> tuple[Point | None, Point | None, Point | None]:
        """Return the readings before, at and after a boundary."""
        points = self.points
        index = bisect_left(points, day, key=by_day)
        before = points[index - 1] if index else None
        at = points[index] if index < len(points) and points[index].day == day else None
        index += at is not None
        return before, at, points[index] if index < len(points) else None

    def advance(self, earlier: Counts, later: Counts) -> Counts:
        """Return how far each register has moved, through a rollover if the digits are known."""
        modulus = self.modulus
        moved = [b - a for a, b in zip(earlier, later, strict=True)]
        return tuple([step % modulus for step in moved] if modulus else moved)

    def billable_wh(self, count: int) -> int:
        if self.factor == 1 and not self.loss_percent:
            return count
        return to_wh(count * self.factor * (100 + self.loss_percent) / 100_000)

    def count_for(self, billable_wh: int) -> int:
        return to_wh(billable_wh / (self.factor * (100 + self.loss_percent) * 10))

    def energy(self, earlier: Counts, later: Counts) -> Energy:
        moved = self.advance(earlier, later)
        return dict(zip(registers_of(moved), map(self.billable_wh, moved), strict=True))


class Mark(Model):
    """A register value that was worked out and billed. The next period starts from it while it stands."""

    meter_since: date
    day: date
    counts: Counts
    obtained: Obtained
    basis: Point | None = None
    """The nearest reading at the time."""
    estimate: Estimate | None = None


class Usage(NamedTuple):
    first_day: date
    end: date
    wh: Energy


class Answer(NamedTuple):
    """A period's consumption as `metering` now holds it, to notice when new values change it."""

    first_day: date
    end: date
    wh: Energy
    source: Source
    exact: bool
    checksum: int
    """Changes with the spread of the energy over time, on which the charges depend too."""


class Fault(Model):
    """A time in which the meter failed its test."""

    first_day: date
    end: date
    error_percent: Decimal | None = None
    corrected_wh: int | None = None


class Supply(Model):
    """One confirmed contract. It repeats the few fields that intake needs, so that intake reads no copy."""

    contract_id: str
    first_day: date
    last_day: date | None = None
    profile: Profile
    annual_wh: int
    annual_from: Literal["previous-supplier", "stated", "comparable"]
    answers: list[Answer] = Field(default_factory=list)
    waiting: ConsumptionRequested | None = None
    reading_asked_for: date | None = None
    objection_until: date | None = None
    own_reading_for: date | None = None
    """The day for which a clerk has the task to read the meter."""
    test_requested_on: date | None = None
    test_result: str | None = None
    """A digest of the last result, so that a repeat charges nothing."""


class Location(Model):
    supplies: list[Supply] = Field(default_factory=list)
    meters: list[Installation] = Field(default_factory=list)
    marks: list[Mark] = Field(default_factory=list)
    faults: list[Fault] = Field(default_factory=list)
    entries: int = 0
    """How many submissions the journal holds."""
    has_curve: bool = False
    has_quantities: bool = False
    archived_until: date | None = None
    """Readings up to this day may be in the archive instead of `meters`."""
    changed_after: date | None = None
    """Values after this boundary have changed, and the answers are yet to be checked against them."""
    thread: tuple[date, str] | None = None
    """The boundary and the correlation id of the newest value, which its invoice carries on."""

    def supply(self, contract_id: str) -> Supply | None:
        return next((supply for supply in self.supplies if supply.contract_id == contract_id), None)

    def supply_before(self, day: date) -> Supply:
        """Return the supply that leads up to a boundary, or else the first."""
        for supply in reversed(self.supplies):
            if supply.first_day < day:
                return supply
        return self.supplies[0]

    def meter_on(self, day: date) -> Installation:
        for meter in reversed(self.meters):
            if meter.since <= day:
                return meter
        return self.meters[0]

    def stretches(self, first_day: date, end: date) -> list[tuple[Installation, date, date]]:
        """Cut a time at each meter exchange."""
        starts = [first_day, *sorted({m.since for m in self.meters[1:] if first_day < m.since < end})]
        return [(self.meter_on(a), a, b) for a, b in zip(starts, [*starts[1:], end], strict=True)]

    def history(self, supply: Supply, *, until: date) -> list[Usage]:
        """Return what this customer is known to have used up to a boundary, without estimates and faults."""
        if supply.last_day:
            until = min(until, supply.last_day + ONE_DAY)
        billed = [Usage(*a[:3]) for a in supply.answers if a.source != "registers" and a.exact]
        read = [
            Usage(a.day, b.day, meter.energy(a.counts, b.counts))
            for meter in self.meters
            for a, b in pairwise(meter.points)
            if a.day >= supply.first_day and not any(u.first_day < b.day and a.day < u.end for u in billed)
        ]
        known = [
            usage
            for usage in billed + read
            if usage.end <= until
            and not any(f.first_day < usage.end and usage.first_day < f.end for f in self.faults)
        ]
        return sorted(known, key=attrgetter("first_day"))
