"""The state machines. docs/switching.md draws them, and a test holds the drawings to these tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

Joining = Literal[
    "signed",
    "terminating",
    "registering",
    "waiting",
    "stalled",
    "cancelling",
    "confirmed",
    "supplying",
    "void",
]
Leaving = Literal["assigned", "deregistering", "stalled", "released", "handed_over", "reinstating"]
DefaultSupply = Literal["offered", "substitute", "basic", "expired"]
S = TypeVar("S", bound=str)


@dataclass(frozen=True)
class Machine(Generic[S]):
    name: str
    steps: Mapping[S, tuple[S, ...]]

    def step(self, state: S, to: S) -> S:
        if to not in self.steps.get(state, ()):
            raise AssertionError(f"{self.name}: no step from {state} to {to}")
        return to


JOINING = Machine[Joining](
    "joining",
    {
        "signed": ("terminating", "registering", "confirmed"),
        "terminating": ("terminating", "registering", "stalled", "cancelling"),
        "registering": (
            "registering",
            "terminating",
            "waiting",
            "stalled",
            "cancelling",
            "confirmed",
            "void",
        ),
        "waiting": ("registering", "terminating", "void"),
        "stalled": ("registering", "terminating", "void"),
        "cancelling": ("void",),
        "confirmed": ("supplying", "void"),
        "supplying": ("void",),
    },
)

LEAVING = Machine[Leaving](
    "leaving",
    {
        "assigned": ("deregistering", "released", "handed_over"),
        "deregistering": ("deregistering", "released", "stalled", "reinstating"),
        "stalled": ("deregistering", "released", "assigned"),
        "released": ("released", "deregistering", "reinstating"),
        "handed_over": ("assigned", "deregistering", "released"),
        "reinstating": ("assigned", "deregistering", "released"),
    },
)

DEFAULT_SUPPLY = Machine[DefaultSupply](
    "default supply", {"offered": ("substitute", "basic"), "substitute": ("basic", "expired")}
)

JOINING_TEXTS: Mapping[Joining, str] = {
    "signed": "Vertrag geschlossen",
    "terminating": "Kündigung beim bisherigen Lieferanten läuft",
    "registering": "Anmeldung beim Netzbetreiber läuft",
    "waiting": "Eine andere Anmeldung hat Vorrang; wir melden erneut an",
    "stalled": "Abgelehnt; Klärung nötig",
    "cancelling": "Stornierung läuft",
    "confirmed": "Lieferbeginn bestätigt",
    "supplying": "Lieferung hat begonnen",
    "void": "Lieferung kommt nicht zustande",
}
LEAVING_TEXTS: Mapping[Leaving, str] = {
    "assigned": "Vertrag läuft weiter",
    "deregistering": "Abmeldung beim Netzbetreiber läuft",
    "stalled": "Abmeldung abgelehnt; Klärung nötig",
    "released": "Lieferende bestätigt",
    "handed_over": "Ein neuer Vertrag desselben Kunden schließt an",
    "reinstating": "Rücknahme der Abmeldung läuft",
}
