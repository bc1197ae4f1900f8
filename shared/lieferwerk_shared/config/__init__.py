"""Settings, terms, tariffs and rates, read from files and the environment."""

from lieferwerk_shared.config.loading import Config, load_config
from lieferwerk_shared.config.settings import Section

__all__ = ["Config", "Section", "load_config"]
