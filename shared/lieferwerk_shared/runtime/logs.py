"""Log lines: JSON unless standard error is a terminal, libraries' lines included, and no personal data."""

import contextlib
import json
import logging
import sys
from collections.abc import MutableMapping
from datetime import UTC, datetime
from typing import Any

import structlog

from lieferwerk_shared.runtime.transaction import log_context
from lieferwerk_shared.runtime.workspace import Effects

LOGGED_FIELDS = (
    *("contract_id", "number", "kind", "order_id", "submission_id", "letter_id", "task_id", "tariff"),
    *("stage", "action", "outcome", "estimated", "first_day", "last_day", "earliest_date", "dead_letter_id"),
)
"""The only fields of a message's data that reach the log."""
WARNINGS = ("message.dead-lettered", "task.raised", "letter.lapsed")
REPEAT_AFTER_S = 10

_as_json = json.JSONEncoder(default=str, separators=(",", ":")).encode
_least_level = logging.CRITICAL
_for_people = False


def configure(level: str) -> None:
    global _least_level, _for_people
    _least_level, _for_people = logging.getLevelNamesMapping()[level.upper()], sys.stderr.isatty()
    steps: list[Any] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        _name_exception_only,
    ]
    render: Any = structlog.dev.ConsoleRenderer() if _for_people else structlog.processors.JSONRenderer()
    structlog.configure(
        processors=[*steps, render],
        wrapper_class=structlog.make_filtering_bound_logger(_least_level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.addFilter(_Quieter())
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[structlog.stdlib.add_logger_name, *steps], processor=render
        )
    )
    # Below warnings, libraries log records and SQL, which hold personal data.
    logging.basicConfig(handlers=[handler], level=max(_least_level, logging.WARNING), force=True)
    logging.captureWarnings(True)


class _Quieter(logging.Filter):
    """Lets each line of a library through once in a while: in an outage, aiokafka writes dozens a second."""

    def __init__(self) -> None:
        super().__init__()
        self._written: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = record.pathname, record.lineno
        if record.created - self._written.get(place, 0) < REPEAT_AFTER_S:
            return False
        self._written[place] = record.created
        return True


def _name_exception_only(_logger: object, _method: str, line: MutableMapping[str, Any]) -> Any:
    info = line.pop("exc_info", None)
    if isinstance(info, tuple) and info[0]:
        line["error"] = info[0].__name__
    return line


def write_batch(service: str, effects: Effects) -> None:
    """Log what a batch did: a line for each published message, under the message's type."""
    if _least_level > logging.WARNING:
        return
    lines = list(effects.log)
    for message, _ in effects.published:
        data = vars(message.data)
        line = log_context(message.id, message.correlationid, message.partition_key)
        line["causation_id"] = message.causationid
        line |= {name: data[name] for name in LOGGED_FIELDS if name in data}
        if "dead_letter_id" in data and "reason" in data:
            line["reason"] = data["reason"]
        lines.append(("warning" if message.data.type in WARNINGS else "info", message.data.type, line))
    levels = logging.getLevelNamesMapping()
    lines = [line for line in lines if levels[line[0].upper()] >= _least_level]
    if _for_people:
        for level, event, fields in lines:
            getattr(structlog.get_logger(), level)(event, service=service, **fields)
    elif lines:
        # The same JSON as structlog's, but one write a batch: a call a line would cost more than the handler.
        stamp = datetime.now(UTC).isoformat().replace("+00:00", "Z")
        common = {"service": service, "timestamp": stamp}
        text = "".join(
            [f"{_as_json({'event': e, 'level': level, **common, **f})}\n" for level, e, f in lines]
        )
        with contextlib.suppress(OSError):
            sys.stderr.write(text)
