import pytest
from argon2 import PasswordHasher, profiles

from lieferwerk.console import access
from lieferwerk.console.web import form_pages
from tests.console.office import Office


@pytest.fixture
def office(stage, monkeypatch):
    """Return a function that starts the console beside the named services."""
    monkeypatch.setattr(access, "HASHER", PasswordHasher.from_parameters(profiles.CHEAPEST))
    monkeypatch.setattr(form_pages, "SETTLE_S", 0)
    return lambda *services, **options: Office(stage(*services, "console", **options))
