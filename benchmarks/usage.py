"""What processes have used, as Linux reports it."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from lieferwerk_shared.runtime.database import Database
from scripts.infra.both import Servers
from tests.live import Process

TICKS_PER_S = os.sysconf("SC_CLK_TCK")


def peak_mb(process: Process) -> float:
    status = Path(f"/proc/{process.popen.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


def stored_bytes(databases: Iterable[Database], servers: Servers) -> dict[str, int]:
    total = 0
    for database in databases:
        with database.reading() as session:
            total += session.run("SELECT pg_database_size(current_database())")[0][0]
    segments = servers.kafka.folder.rglob("*lieferwerk.*/*.log")
    return {"PostgreSQL": total, "Kafka": sum(segment.stat().st_size for segment in segments)}


def cpu_seconds(running: Mapping[str, Process], servers: Servers | None) -> dict[str, float]:
    pids = {name: process.popen.pid for name, process in running.items()}
    if servers:
        pids["Kafka"] = int((servers.kafka.folder / "pid").read_text())
        pids["PostgreSQL"] = int((servers.postgres.folder / "data/postmaster.pid").read_text().split()[0])
    return {name: _with_children(pid) for name, pid in pids.items()}


def _with_children(pid: int) -> float:
    try:
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    return sum(map(int, ticks)) / TICKS_PER_S + sum(_with_children(int(child)) for child in children)
