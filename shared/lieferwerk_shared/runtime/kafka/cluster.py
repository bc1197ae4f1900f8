"""How to reach Kafka, what things are called there, and how topics are made."""

import logging
import logging.handlers
import ssl
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, Self

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, TopicAlreadyExistsError, for_code
from faststream.kafka.security import parse_security
from faststream.security import BaseSecurity, SASLScram512

from lieferwerk_shared.config import Config
from lieferwerk_shared.config.settings import Broker
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.base import Topic

LARGEST_RECORD_BYTES = 5_000_000
"""Above every limit of ours, so that an oversized message can arrive and become a dead letter."""
TOPIC_SETTINGS = {"max.message.bytes": str(LARGEST_RECORD_BYTES), "retention.ms": "-1"}
"""Nothing expires unread, however long a service is away. An operator may set a retention later."""
REQUEST_TIMEOUT_MS = 15_000


@dataclass(frozen=True)
class Cluster:
    servers: list[str]
    settings: Broker
    security: BaseSecurity

    @classmethod
    def of(cls, config: Config) -> Self:
        settings, context = config.section(Broker), None
        if settings.tls:
            try:
                context = ssl.create_default_context(
                    cafile=settings.ca_file and config.path(settings.ca_file)
                )
            except OSError as error:
                raise InputError(f"[broker] ca_file: {settings.ca_file} cannot be used: {error}") from None
        security = BaseSecurity(context, settings.tls)
        if settings.username:
            if not settings.password:
                raise InputError("[broker] username needs LIEFERWERK_BROKER__PASSWORD or …__PASSWORD_FILE")
            security = SASLScram512(
                settings.username, settings.password.get_secret_value(), context, settings.tls
            )
        return cls([server.strip() for server in str(config.settings.kafka).split(",")], settings, security)

    @property
    def client_options(self) -> dict[str, Any]:
        options = {"bootstrap_servers": self.servers, "request_timeout_ms": REQUEST_TIMEOUT_MS}
        return options | parse_security(self.security)

    def name(self, topic: str) -> str:
        return self.settings.topic_prefix + topic

    def group(self, service: str) -> str:
        return self.name(f"lieferwerk-{service}")

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self.client_options)
        try:
            await _connect(admin)
            yield admin
        finally:
            await admin.close()

    async def ensure_topics(self, topics: Iterable[Topic]) -> list[str]:
        """Create the missing ones and return their names. Only that needs the right to create topics."""
        async with self.admin() as admin:
            missing = sorted({self.name(topic.name) for topic in topics} - set(await admin.list_topics()))
            if not missing:
                return []
            wanted = [NewTopic(name, self.settings.partitions, 1, None, TOPIC_SETTINGS) for name in missing]
            for topic in wanted:
                # Set afterwards: aiokafka's constructor refuses the -1 that means the cluster's default.
                topic.replication_factor = self.settings.replication
            response = await admin.create_topics(wanted)
        for name, code, *_ in response.topic_errors:
            if code not in (0, TopicAlreadyExistsError.errno):
                raise for_code(code)(f"topic {name} is missing and cannot be created")
        return missing


async def _connect(admin: AIOKafkaAdminClient) -> None:
    """aiokafka only logs why it could not connect. A refused login is no outage: waiting will not help."""
    logger, lines = logging.getLogger("aiokafka"), logging.handlers.BufferingHandler(capacity=100)
    logger.addHandler(lines)
    try:
        await admin.start()
    except KafkaConnectionError as error:
        cause = lines.buffer[-1].getMessage() if lines.buffer else str(error)
        if "SaslAuthenticationFailed" in cause or "CERTIFICATE_VERIFY_FAILED" in cause:
            raise InputError(f"Kafka cannot be used; check [broker]: {cause}") from None
        raise KafkaConnectionError(cause) from None
    finally:
        logger.removeHandler(lines)
