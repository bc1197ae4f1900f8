"""Who may do what. Every role may read."""

from dataclasses import dataclass
from typing import Literal, get_args

from lieferwerk_shared.messages import dunning_commands
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.price_commands import TariffCommand

Role = Literal["reader", "clerk", "releaser"]
ROLES: tuple[Role, ...] = get_args(Role)

_ENDS_A_SUPPLY = (
    dunning_commands.OrderReleased,
    dunning_commands.TheftCutInstructed,
    dunning_commands.DepositCutInstructed,
    dunning_commands.TerminationInstructed,
)


def role_for(command: type[Payload]) -> Role:
    return "releaser" if issubclass(command, _ENDS_A_SUPPLY) else "clerk"


def needs_confirmation(command: type[Payload]) -> bool:
    """One click must neither end a supply nor change the prices of all customers of a tariff."""
    return issubclass(command, (*_ENDS_A_SUPPLY, TariffCommand))


@dataclass(frozen=True)
class Actor:
    login: str
    roles: frozenset[str]
    token: str | None = None
    """The name of the API token in use."""

    def may_send(self, command: type[Payload]) -> bool:
        return role_for(command) in self.roles
