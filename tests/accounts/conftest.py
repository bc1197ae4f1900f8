import pytest

from tests.accounts.office import Office

NO_INTEREST = {"least_interest": "1000000"}


@pytest.fixture
def office(stage):
    """Return a function that opens an `Office`. Every test ends with a check of its books."""
    opened = []

    def open_office(*services, refusals=0, accounts=NO_INTEREST, **options):
        opened.append((Office(stage, *services, accounts=accounts, **options), refusals))
        return opened[-1][0]

    yield open_office
    for one, refusals in opened:
        assert one.faults() == []
        assert len(one.dead_letters()) == refusals, one.dead_letters()
