import pytest

from lieferwerk_shared.config import load_config

NOTE = """
subject = "Hinweis {{ number }}"

[[block]]
text = "es geht um {{ amount | eur }}."
"""


@pytest.fixture
def configured(tmp_path):
    """Return a function that writes an operator's folder and loads it. Its reminder is a short note."""

    def configure(settings="", files=()):
        folder = tmp_path / "operator"
        given = {"lieferwerk.toml": settings, "wording/reminder.toml": NOTE} | dict(files)
        for name, content in given.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(folder)

    return configure
