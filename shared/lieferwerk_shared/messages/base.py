"""What every message's `data` and every topic have in common."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict


@dataclass(frozen=True, slots=True)
class Topic:
    name: str
    writers: tuple[str, ...]
    """The services that publish here; "*" is all of them. The runtime and the ACLs hold them to it."""
    inbound: bool = False
    """Outsiders or clerks write here too: ids are remembered for good, key and subject are not trusted."""
    public: bool = False
    """Integrators rely on it."""

    @property
    def written_by(self) -> str:
        return ", ".join([*self.writers, *["outsiders"] * self.inbound]).replace("*", "every service")


class Part(BaseModel):
    """A part of a message. Unknown fields are ignored, so that a newer sender does no harm."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)


class Payload(Part):
    """The `data` of one type of message: `class X(Payload, type="x.done", topic=XS)`."""

    type: ClassVar[str]
    topic: ClassVar[Topic]

    def __init_subclass__(cls, *, type: str = "", topic: Topic | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if type:
            cls.type = type
        if topic:
            cls.topic = topic

    def key(self) -> str | None:
        """Return what the data itself says it is about: the MaLo-ID, or else a tariff or a statement."""
        return self.__dict__.get("malo_id")

    def alias(self) -> str | None:
        """Return another name of the location. The runtime resolves it where there is no key."""
        contract_id = self.__dict__.get("contract_id")
        return contract_alias(contract_id) if contract_id else None


TIMERS = Topic("timers", writers=("*",))


class Timer(Payload, topic=TIMERS):
    """A service's note to itself, due at a set time: `class X(Timer, type="x.due")`. Never published."""


def contract_alias(contract_id: str) -> str:
    return f"contract:{contract_id}"
