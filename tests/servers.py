"""Fixtures that start a real Kafka and PostgreSQL once for the whole run."""

import secrets
import shutil
import signal
import tempfile
from pathlib import Path

import pytest

from scripts.infra.kafka import Kafka
from scripts.infra.local import UnavailableError
from scripts.infra.postgres import Postgres
from tests.harness import unavailable

KAFKA_USERS = {"lieferwerk-metering": "metering-secret", "meter-data-provider": "provider-secret"}


@pytest.fixture(scope="session")
def server_folder():
    """Not one of pytest's folders, which PostgreSQL's own user could not enter."""
    folder = Path(tempfile.mkdtemp(prefix="lieferwerk-test-"))
    folder.chmod(0o711)
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


def started(create):
    try:
        server = create()
        server.start()
    except UnavailableError as error:
        reason = str(error)
    else:
        return server
    return unavailable(reason)


@pytest.fixture(scope="session")
def kafka(server_folder):
    server = started(lambda: Kafka(server_folder / "kafka", users=KAFKA_USERS))
    yield server
    server.stop(signal.SIGKILL)


@pytest.fixture(scope="session")
def postgres(server_folder):
    server = started(lambda: Postgres(server_folder / "postgres"))
    yield server
    server.stop("immediate")


@pytest.fixture
def distributed(kafka, postgres):
    """Return the variables of an installation with topics and databases of its own."""
    name = f"t{secrets.token_hex(4)}"
    return {
        "LIEFERWERK_KAFKA": kafka.address,
        "LIEFERWERK_DATABASE": postgres.url(f"{name}_{{service}}"),
        "LIEFERWERK_BROKER__TOPIC_PREFIX": f"{name}.",
        "LIEFERWERK_BROKER__PARTITIONS": "2",
    }
