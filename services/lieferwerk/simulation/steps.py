"""Turns a day's steps into what is sent, in as few rounds as keep their order."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, islice
from pathlib import Path

from lieferwerk.simulation.scenario import Step
from lieferwerk.simulation.world import World
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.envelope import LARGEST_INTERNAL_BYTES, Message, Outgoing, route

Importer = Callable[[str, Path, str | None], Iterable[Message | InputError]]
"""Reads a file of a kind, for a MaLo-ID if one is given."""
NumberedStep = tuple[int, Step]
IMPORTED_AT_ONCE = 2000


class StepRunner:
    def __init__(
        self,
        world: World,
        file: Path,
        importer: Importer,
        locations: dict[str, str],
        warn: Callable[[str], None],
    ) -> None:
        self._world, self._file, self._importer, self._warn = world, file, importer, warn
        self._locations = locations

    def run(self, steps: Sequence[NumberedStep]) -> None:
        for are_messages, run in groupby(steps, key=lambda numbered: numbered[1].kind is None):
            if are_messages:
                for records in self._rounds(run):
                    self._world.send(records)
            else:
                for _, step in run:
                    self._import(step)

    def _rounds(self, steps: Iterable[NumberedStep]) -> list[list[Outgoing]]:
        """Steps about different locations travel together. One about no known location travels alone."""
        rounds: list[list[Outgoing]] = []
        last_round: dict[str, int] = {}
        first_open = 0
        for number, step in steps:
            id = step.id or f"step-{number}"
            data = step.data if isinstance(step.data, dict) else {}
            names = [str(data[name]) for name in ("malo_id", "contract_id", "melo_id") if data.get(name)]
            location = names[0] if data.get("malo_id") else self._locations.get(names[0]) if names else None
            try:
                record = self._encode(step, id, location)
            except ValueError as error:
                self._warn(f"{self._file}: steps.{number}.data: {error}")
                continue
            if location:
                self._locations.update({name: self._locations.get(name, location) for name in names[1:]})
                names += [location, id]
                position = max(first_open, *(last_round.get(name, -1) + 1 for name in names))
                last_round |= dict.fromkeys(names, position)
            else:
                position, first_open = len(rounds), len(rounds) + 1
            if position == len(rounds):
                rounds.append([])
            rounds[position].append(record)
        return rounds

    def _encode(self, step: Step, id: str, location: str | None) -> Outgoing:
        event = {"specversion": "1.0", "id": id, "source": step.source, "type": step.type}
        tariff = step.data.get("tariff") if isinstance(step.data, dict) else None
        if (subject := location or tariff) and isinstance(subject, str):
            event["subject"] = subject
        event |= {"time": self._world.clock.now().isoformat(), "correlationid": id, "data": step.data}
        parts, size = [], 0
        # Piece by piece, because YAML aliases can make a small file stand for a vast message.
        for part in json.JSONEncoder(separators=(",", ":"), default=str).iterencode(event):
            parts.append(part)
            size += len(part)
            if size > LARGEST_INTERNAL_BYTES:
                raise ValueError(
                    f"the message is larger than {LARGEST_INTERNAL_BYTES} bytes and cannot be sent"
                )
        return route("".join(parts).encode())[0]

    def _import(self, step: Step) -> None:
        for _, same_topic in groupby(self._read(step), key=lambda record: record.topic):
            while records := list(islice(same_topic, IMPORTED_AT_ONCE)):
                self._world.send(records)

    def _read(self, step: Step) -> Iterator[Outgoing]:
        assert step.kind is not None and step.file is not None
        try:
            for item in self._importer(step.kind, self._file.parent / step.file, step.malo):
                if isinstance(item, InputError):
                    self._warn(str(item))
                    continue
                item.time, item.correlationid = self._world.clock.now(), item.correlationid or item.id
                if not (item.subject or item.data.key()):
                    item.subject = self._locations.get(vars(item.data).get("melo_id") or "")
                yield item.outgoing()
        except InputError as error:
            self._warn(str(error))
