"""Writes every message of a simulation once, and keeps what the summary needs."""

import json
from collections import Counter, defaultdict
from typing import Any, BinaryIO

from lieferwerk_shared.messages.accounts import AccountChanged, AccountStatement
from lieferwerk_shared.messages.contracts import Contract

SUMMARISED = ("invoice.", "disconnection.", "reconnection.", "grid-order.", "supply.", "message.", "task.")


class Journal:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._written: set[tuple[str, str]] = set()
        self._versions: dict[str, int] = {}
        self.counts: Counter[str] = Counter()
        self.balances: dict[str, str] = {}
        """By contract id; positive is owed by the customer."""
        self.locations: dict[str, str] = {}
        """MaLo-IDs by contract id and by MeLo-ID."""
        self.events: dict[str, list[dict[str, Any]]] = defaultdict(list)
        """By type, and only what a summary shows."""

    def record(self, value: bytes) -> None:
        event = json.loads(value)
        if (event["source"], event["id"]) in self._written:
            return
        self._written.add((event["source"], event["id"]))
        self._file.write(value + b"\n")
        self.counts[event["type"]] += 1
        if event["source"].startswith("lieferwerk/"):
            self._note(event, event["type"], event["data"])

    def _note(self, event: dict[str, Any], type: str, data: dict[str, Any]) -> None:
        if type == Contract.type:
            self.balances.setdefault(data["contract_id"], "0.00")
            self.locations |= {
                data[name]: data["malo_id"] for name in ("contract_id", "melo_id") if name in data
            }
        elif type in (AccountChanged.type, AccountStatement.type):
            if data["version"] >= self._versions.get(data["contract_id"], 0):
                self._versions[data["contract_id"]] = data["version"]
                self.balances[data["contract_id"]] = data["balance"]
        elif type.startswith(SUMMARISED) or type == "letter.sent":
            plain = {name: value for name, value in data.items() if not isinstance(value, dict | list)}
            self.events[type].append(plain | {"day": event["time"][:10], "subject": event.get("subject")})
