"""Every message type and topic, collected from the modules of this package."""

import importlib
import pkgutil
from functools import cache

from lieferwerk_shared import messages
from lieferwerk_shared.messages.base import TIMERS, Payload, Topic


@cache
def _members() -> list[object]:
    names = (module.name for module in pkgutil.iter_modules(messages.__path__, f"{messages.__name__}."))
    return [member for name in names for member in vars(importlib.import_module(name)).values()]


@cache
def payloads() -> dict[str, type[Payload]]:
    classes = (m for m in _members() if isinstance(m, type) and issubclass(m, Payload))
    return {cls.type: cls for cls in classes if "type" in vars(cls)}


@cache
def topics() -> dict[str, Topic]:
    return {m.name: m for m in _members() if isinstance(m, Topic) and m is not TIMERS}
