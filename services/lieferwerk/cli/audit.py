"""Compares what the services hold about the same things, and runs each one's own checks."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lieferwerk_shared.messages.contracts import CONTRACTS
from lieferwerk_shared.runtime import Service
from lieferwerk_shared.runtime.database import Database, Session


class Audit(NamedTuple):
    compared: dict[str, int]
    """How many things of each kind."""
    differences: list[str]


def audit_books(services: Sequence[Service], databases: Mapping[str, Database]) -> Audit:
    figures: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
    differences = []
    for service in services:
        with databases[service.name].reading(snapshot=True) as session:
            has_contracts = service.keeps_contracts or service.may_write(CONTRACTS)
            copies = {"contracts": _contract_copies} if has_contracts else {}
            for kind, read in (copies | service.figures).items():
                figures[kind][service.name] = dict(read(session))
            differences += [
                f"{service.name}: {fault}" for check in service.checks for fault in check(session)
            ]
    compared = {}
    for kind, by_service in figures.items():
        ids = sorted(set().union(*by_service.values()))
        compared[kind] = len(ids)
        for id in ids:
            values = {name: known.get(id, "missing") for name, known in by_service.items()}
            if len(set(values.values())) > 1:
                differences.append(f"{kind}: {id}: {_who_says_what(values)}")
    return Audit(compared, differences)


def _contract_copies(session: Session) -> Iterator[tuple[str, str]]:
    for (body,) in session.connection.exec_driver_sql("SELECT body FROM contract_copies"):
        for id, contract in json.loads(body)["by_id"].items():
            facts = [contract[name] for name in ("malo_id", "status", "first_day", "last_day")]
            yield id, f"version {contract['version']} ({' '.join(map(str, filter(None, facts)))})"


def _who_says_what(values: Mapping[str, str]) -> str:
    holders = defaultdict(list)
    for service, value in values.items():
        holders[value].append(service)
    return "; ".join(f"{value} in {', '.join(services)}" for value, services in holders.items())
