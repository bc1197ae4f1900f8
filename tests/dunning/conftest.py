import pytest

from tests.dunning.office import Office


@pytest.fixture
def office(stage):
    """Return a function that opens an `Office`. Whatever a test does there, no message may end up dead."""
    opened = []

    def open_office(**options):
        opened.append(Office(stage, **options))
        return opened[-1]

    yield open_office
    for one in opened:
        assert one.stage.dead_letters() == one.expected_dead_letters
