"""The table [market] of `lieferwerk.toml`."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import Field

from lieferwerk_shared.config import Config, Section


class Market(Section):
    """The folders that `market` shares with your AS4 gateway."""

    table = "market"
    live_only = ("inbox", "outbox", "archive")

    inbox: Path | None = Field(default=None, examples=["/srv/as4/received"])
    """Where the gateway puts what it has received. Default: edifact-inbox in the data folder."""
    outbox: Path | None = Field(default=None, examples=["/srv/as4/to-send"])
    """Where the gateway takes files from; they end in .txt. Default: edifact in the data folder, as .edi."""
    archive: Path | None = Field(default=None, examples=["/srv/archive/edifact"])
    """Keeps every file, in and out. Default: edifact-archive in the data folder."""
    reconnect_after_hours: bool = False
    """Order reconnections outside working hours too, which grid operators charge more for."""


@dataclass(frozen=True, slots=True)
class Folders:
    inbox: Path
    outbox: Path
    archive: Path
    suffix: str


def folders_of(config: Config) -> Folders:
    market = config.section(Market)

    def folder(given: Path | None, default: str) -> Path:
        return config.path(given) if given else config.data_dir / default

    return Folders(
        inbox=folder(market.inbox, "edifact-inbox"),
        outbox=folder(market.outbox, "edifact"),
        archive=folder(market.archive, "edifact-archive"),
        suffix=".txt" if market.outbox else ".edi",
    )
