"""Fixtures that start a real Kafka and PostgreSQL once for the whole run."""

import signal

import pytest

from scripts.infra.both import Servers, scratch_folder
from scripts.infra.kafka import Kafka
from scripts.infra.local import UnavailableError
from scripts.infra.postgres import Postgres
from tests.harness import unavailable

KAFKA_USERS = {"lieferwerk-metering": "metering-secret", "meter-data-provider": "provider-secret"}


@pytest.fixture(scope="session")
def server_folder():
    with scratch_folder() as folder:
        yield folder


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
    return Servers(kafka, postgres).variables() | {"LIEFERWERK_BROKER__PARTITIONS": "2"}
