import pytest

from tests.metering.desk import Desk


@pytest.fixture
def desk(stage):
    """Return a function that starts `metering` with contract V-1, changed as given."""

    def start(*other_services, pdf=False, **changes):
        return Desk(stage("metering", *other_services, pdf=pdf)).with_contract(**changes)

    return start
