"""The settings that are not one service's own."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from lieferwerk_shared.config.files import read_text
from lieferwerk_shared.domain.identifiers import Iban, Line, PartnerId

_SERVER = re.compile(r"([\w.-]+|\[[\w:.%]+\])(:[0-9]{1,5})?")
# A password may hold a slash, which `urlsplit` would take for the end of the host.
_PORT = re.compile(r"\w+://(?:[^:/]*(?::[^@]*)?@)?+(?:\[[^/?]+\]|[^/:?]*)?+:([^/?]*)")


class Section(BaseSettings):
    """A table of `lieferwerk.toml`. `LIEFERWERK_<TABLE>__<KEY>` overrides a key of it.

    A field's docstring becomes its comment in the file that `lieferwerk init` writes.
    """

    model_config = SettingsConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, env_ignore_empty=True, defer_build=True
    )
    table: ClassVar[str]
    """The table's name; empty for the top of the file."""
    initial: ClassVar[Mapping[str, Any]] = {}
    """What `lieferwerk init` writes where that differs from the default."""
    live_only: ClassVar[tuple[str, ...]] = ()
    """Keys that lead to the real world, such as a folder or a server. A simulation takes their defaults."""

    @classmethod
    def env_prefix(cls) -> str:
        return f"LIEFERWERK_{cls.table.upper()}__" if cls.table else "LIEFERWERK_"

    @classmethod
    def from_secret_files(cls) -> dict[str, str]:
        """Return the keys for which a variable ending in `_FILE` names a file that holds the value."""
        paths = {key: os.environ.get(f"{cls.env_prefix()}{key.upper()}_FILE") for key in cls.model_fields}
        return {key: read_text(Path(path)).strip() for key, path in paths.items() if path}

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings


class Settings(Section):
    """Where Lieferwerk runs."""

    table = ""

    data_dir: Path = Path("lieferwerk-data")
    """Holds the embedded stores, the documents and the exchange folders."""
    kafka: str | None = Field(default=None, examples=["localhost:9092"])
    """Kafka's bootstrap servers. Without them, messages are delivered inside one process."""
    database: SecretStr | None = Field(default=None, examples=["postgresql://localhost/lieferwerk_{service}"])
    """A PostgreSQL URL with {service} in it. Without it, each service has an SQLite file."""
    http: Annotated[str, Field(pattern=r"^.+:[0-9]{1,5}$")] = "127.0.0.1:8080"
    """Where a process serves health checks, metrics and the console."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The least important log lines that are written."""
    post_working_days: Annotated[int, Field(ge=1, le=20)] = 4
    """A letter is taken to arrive on this working day after it left."""
    reading_wait_days: Annotated[int, Field(ge=0, le=30)] = 21
    """How long a period waits for its reading, and how near its end one must be to be projected."""
    reading_wait_days_monthly: Annotated[int, Field(ge=0, le=12)] = 10
    """The same with monthly billing."""

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level

    @field_validator("kafka")
    @classmethod
    def _names_servers(cls, servers: str | None) -> str | None:
        if servers and not all(_SERVER.fullmatch(server.strip()) for server in servers.split(",")):
            raise ValueError("write host:port, or several with commas")
        return servers

    @field_validator("database")
    @classmethod
    def _one_database_a_service(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("postgresql://", "postgres://")):
            raise ValueError("must begin with postgresql://")
        if url and "{service}" not in url.get_secret_value():
            raise ValueError("must contain {service}, because each service has a database of its own")
        if url and (port := _PORT.match(url.get_secret_value())) and not port[1].isdecimal():
            raise ValueError("the port is not a number")
        return url


class Broker(Section):
    """How Kafka is reached and how topics are created."""

    table = "broker"

    topic_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]*$")] = ""
    """Goes before every topic and consumer group, to share one cluster among installations."""
    partitions: Annotated[int, Field(ge=1)] = 6
    """For new topics. It caps the replicas of a service that get work."""
    replication: int = -1
    """For new topics; -1 takes the cluster's default."""
    tls: bool = False
    """Encrypt the connection and verify the broker's certificate."""
    ca_file: Path | None = Field(default=None, examples=["kafka-ca.pem"])
    """The authority that signed the broker's certificate, if the system does not know it."""
    username: str | None = Field(default=None, examples=["lieferwerk-metering"])
    """Log in with SASL/SCRAM-SHA-512. Give the password as LIEFERWERK_BROKER__PASSWORD or …_PASSWORD_FILE."""
    password: SecretStr | None = None
    session_timeout_ms: Annotated[int, Field(ge=1000)] = 15_000
    """How long a dead replica keeps its partitions."""


class Supplier(Section):
    """Who you are, on letters, in bank files and in the market. The defaults are invented."""

    table = "supplier"

    name: Line = "Stadtwerke Beispielstadt GmbH"
    street: Line = "Am Musterwerk 1"
    postcode: Line = "00000"
    city: Line = "Beispielstadt"
    phone: Line = "+49 30 23125000"
    email: Line = "kundenservice@stadtwerke.example"
    website: Line = "www.stadtwerke.example"
    register_court: Line = "Amtsgericht Beispielstadt"
    register_number: Line = "HRB 0000"
    management: Line = "Geschäftsführung: N. N."
    vat_id: Line = "DE000000000"
    iban: Iban = Field(default="DE89370400440532013000", validate_default=False)
    bic: Line = "COBADEFFXXX"
    creditor_id: Line = "DE98ZZZ09999999999"
    """The SEPA creditor identifier."""
    market_id: PartnerId = "9900000000003"
    """Your BDEW code or GLN as a supplier."""
    balancing_group: Line = "11XBEISPIEL----X"
