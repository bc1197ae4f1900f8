"""Kafka and PostgreSQL for the length of one run."""

import secrets
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from scripts.infra.kafka import Kafka
from scripts.infra.postgres import Postgres


class Servers(NamedTuple):
    kafka: Kafka
    postgres: Postgres

    def variables(self) -> dict[str, str]:
        """Return the settings of an installation with topics and databases of its own."""
        name = f"t{secrets.token_hex(4)}"
        return {
            "LIEFERWERK_KAFKA": self.kafka.address,
            "LIEFERWERK_DATABASE": self.postgres.url(f"{name}_{{service}}"),
            "LIEFERWERK_BROKER__TOPIC_PREFIX": f"{name}.",
        }


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a folder that PostgreSQL's own user can pass through."""
    folder = Path(tempfile.mkdtemp(prefix="lieferwerk-servers-"))
    folder.chmod(0o711)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def local_servers() -> Iterator[Servers]:
    with scratch_folder() as folder, ExitStack() as running:
        servers = Servers(Kafka(folder / "kafka"), Postgres(folder / "postgres"))
        running.callback(servers.postgres.stop, "immediate")
        running.callback(servers.kafka.stop, signal.SIGKILL)
        servers.postgres.start()
        servers.kafka.start()
        yield servers
