"""What an invoice may have to wait for. Nothing that is missing is ever taken as zero."""

from datetime import date, datetime

from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.rates import UnpublishedError


class GapError(Exception):
    """Something is missing that the operator can supply. `advice` says in German what and how."""

    def __init__(self, kind: str, about: str, reason: str, advice: str) -> None:
        super().__init__(reason)
        self.kind, self.about, self.advice = kind, about, advice


def missing_spot_price(start: datetime) -> GapError:
    return GapError(
        "missing-spot-price",
        f"{start:%Y-%m-%d}",
        f"there is no day-ahead price for {start.isoformat()}",
        f"Der Börsenpreis für den {german.day(start)}, {start:%H:%M} Uhr, fehlt. Bitte die Preise mit "
        "„lieferwerk import spot“ einlesen. Die wartenden Rechnungen folgen dann von selbst.",
    )


def missing_rate(error: UnpublishedError) -> GapError:
    table = error.table
    return GapError(
        "missing-rate",
        f"{table.name}:{error.day.year}",
        str(error),
        f"Für {error.day.year} fehlt der Wert „{table.label}“. Bitte in rates.toml unter [{table.name}] "
        "eintragen und Lieferwerk neu starten. Die wartenden Rechnungen folgen dann von selbst.",
    )


def missing_time_bands(grid_operator: str, day: date) -> GapError:
    return GapError(
        "missing-grid-fees",
        grid_operator,
        f"grid operator {grid_operator} has no module_3 for {day}",
        f"Für den Netzbetreiber {grid_operator} fehlen ab dem {german.day(day)} die Zeitfenster und "
        "Preise von Modul 3 (§ 14a EnWG). Bitte im Ordner grids eintragen und Lieferwerk neu starten.",
    )


class UnpriceableError(Exception):
    """The request itself is at fault, so waiting would not help."""
