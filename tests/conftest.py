import os

import pytest
from hypothesis import settings

from tests.harness import Stage

pytest_plugins = ["tests.servers"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# `make infra-up` exports these for people; a test chooses its own transport and stores.
for name in [name for name in os.environ if name.startswith("LIEFERWERK_")]:
    del os.environ[name]


@pytest.fixture
def stage(tmp_path):
    """Return a function that starts services: `stage("metering", "pricing", start=date(2025, 1, 1))`."""
    started = []

    def start(*services, **options):
        started.append(Stage(tmp_path / f"stage-{len(started)}", *services, **options))
        return started[-1]

    yield start
    for running in started:
        running.close()
