"""What to expect of one customer, register by register, and how the invoice explains it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from lieferwerk.metering.estimation import Forecast, Sample, by_profile, forecast, last_year_of
from lieferwerk.metering.location import Counts, Energy, Supply, Usage
from lieferwerk.metering.shares import KWH, in_whole_kwh, scaled, year_later
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import from_wh
from lieferwerk_shared.messages.consumption import Estimate
from lieferwerk_shared.messages.contracts import Register

_ANNUAL = {
    "previous-supplier": "Vorjahresverbrauch laut Ihrem bisherigen Lieferanten",
    "stated": "Jahresverbrauch laut Vertrag",
    "comparable": "Jahresverbrauch vergleichbarer Kunden",
}


def in_words(wh: int) -> str:
    return german.kwh(from_wh(in_whole_kwh(wh)))


def counts_in_words(counts: Counts) -> str:
    values = [german.number(from_wh(count)) for count in counts]
    return values[0] if len(values) == 1 else f"HT {values[0]} und NT {values[1]}"


def days_in_words(first_day: date, end: date) -> str:
    return f"{german.day(first_day)} bis {german.day(end - ONE_DAY)}"


@dataclass(frozen=True, slots=True)
class Expectation:
    supply: Supply
    history: Sequence[Usage]
    nt_percent: int
    """The share of NT for a customer whose own is not known."""

    def split(self, wh: int, registers: Sequence[Register]) -> Energy:
        """Share a total out among the registers, as this customer usually does."""
        if len(registers) == 1:
            return {"total": wh}
        known = [usage.wh for usage in self.history if "nt" in usage.wh]
        nt, both = sum(energy["nt"] for energy in known), sum(sum(energy.values()) for energy in known)
        nt_wh = scaled(wh, nt, both, step=KWH) if both else scaled(wh, self.nt_percent, 100, step=KWH)
        nt_wh = min(nt_wh, wh, key=abs)
        return {"ht": wh - nt_wh, "nt": nt_wh}

    def _samples(self, register: Register, registers: Sequence[Register]) -> list[Sample]:
        return [
            Sample(a, b, (wh if register in wh else self.split(sum(wh.values()), registers))[register])
            for a, b, wh in self.history
        ]

    def _forecasts(self, first_day: date, end: date, registers: Sequence[Register]) -> list[Forecast]:
        annual = self.split(self.supply.annual_wh, registers)
        return [
            forecast(
                history=self._samples(register, registers),
                first_day=first_day,
                end=end,
                profile=self.supply.profile,
                annual_wh=annual[register],
            )
            for register in registers
        ]

    def between(self, first_day: date, end: date, registers: Sequence[Register]) -> Energy:
        found = self._forecasts(first_day, end, registers)
        return {register: expected.wh for register, expected in zip(registers, found, strict=True)}

    def annual(self, first_day: date, registers: Sequence[Register]) -> Energy:
        """Return the consumption of the year from this day: the last year's, as § 13 StromGVV has it."""
        stated = self.split(self.supply.annual_wh, registers)
        start = (
            last_year_of(self._samples(registers[0], registers))[0].first_day if self.history else first_day
        )
        return {
            register: by_profile(
                history=self._samples(register, registers),
                first_day=start,
                end=year_later(start),
                profile=self.supply.profile,
                annual_wh=stated[register],
            )
            for register in registers
        }

    def explained(
        self, first_day: date, end: date, registers: Sequence[Register], *, reason: str
    ) -> tuple[Energy, Estimate]:
        """Estimate, and name the reason, the method and the factors (§ 40a Abs. 2 Satz 3 EnWG)."""
        found = self._forecasts(first_day, end, registers)
        wh, plain = sum(f.wh for f in found), sum(f.by_profile_wh for f in found)
        profile = f"Standardlastprofil {self.supply.profile}"
        factors = {"Geschätzter Zeitraum": days_in_words(first_day, end)}
        if recent := last_year_of(self._samples("total", ("total",))):
            basis = "Ihr bisheriger Verbrauch"
            days = days_in_words(recent[0].first_day, recent[-1].end)
            factors[f"Ihr Verbrauch vom {days}"] = in_words(sum(sample.wh for sample in recent))
        else:
            basis = _ANNUAL[self.supply.annual_from]
            factors[basis] = in_words(self.supply.annual_wh)
        method = f"{basis}, nach Jahreszeit gewichtet mit dem {profile}"
        if in_words(wh) != in_words(plain):
            method += " und an Ihren eigenen Verlauf angepasst"
            factors[f"Verbrauch nach dem {profile}"] = in_words(plain)
            if all(f.last_year_wh is not None for f in found):
                factors["Derselbe Zeitraum im Vorjahr"] = in_words(sum(f.last_year_wh or 0 for f in found))
            factors["Anpassung an Ihren eigenen Verlauf"] = in_words(wh - plain)
        for register, expected in zip(registers, found, strict=True):
            suffix = "" if register == "total" else f" {register.upper()}"
            factors[f"Geschätzter Verbrauch{suffix}"] = in_words(expected.wh)
        energy = {register: expected.wh for register, expected in zip(registers, found, strict=True)}
        return energy, Estimate(reason=reason, method=method, factors=factors)
