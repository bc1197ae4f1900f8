"""What both local servers need from the machine."""

import os
import random
import socket
import subprocess
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lieferwerk"
PORTS = range(12_000, 32_000)
"""Below those that the system gives to clients, one of which could take a port while its server restarts."""


class UnavailableError(Exception):
    """A server cannot run on this machine."""


def _unused_ports() -> Iterator[int]:
    for port in random.sample(PORTS, len(PORTS)):
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        yield port


_UNUSED = _unused_ports()


def free_ports(count: int) -> list[int]:
    return list(islice(_UNUSED, count))


def run(command: Sequence[object], **options: Any) -> str:
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    if done.returncode:
        raise UnavailableError(f"{command[0]} failed: {(done.stdout + done.stderr)[-2000:]}")
    return str(done.stdout)
