"""What Lieferwerk's rates are compared with. Each reads a topic of readings and returns messages a second."""

import asyncio
import json
import time
import uuid
from typing import Any

import psycopg
from aiokafka import AIOKafkaConsumer
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from sqlalchemy import make_url
from sqlmodel import Field, Session, SQLModel, create_engine

from lieferwerk_shared.runtime import new_tables

BATCH_SIZE = 500
TABLES = new_tables()
ROW_BY_ROW = (
    "INSERT INTO inbox VALUES (%s, %s)",
    "INSERT INTO reading (malo_id, wh) VALUES (%s, %s)",
    "INSERT INTO outbox (key, value) VALUES (%s, %s)",
)
AS_ARRAYS = (
    "INSERT INTO inbox SELECT * FROM unnest(%b::text[], %b::text[])",
    "INSERT INTO reading (malo_id, wh) SELECT * FROM unnest(%b::text[], %b::int[])",
    "INSERT INTO outbox (key, value) SELECT * FROM unnest(%b::text[], %b::bytea[])",
)


class Row(SQLModel, registry=TABLES):
    pass


class Inbox(Row, table=True):
    id: str = Field(primary_key=True)
    source: str = Field(primary_key=True)


class Reading(Row, table=True):
    id: int | None = Field(default=None, primary_key=True)
    malo_id: str = Field(index=True)
    wh: int


class Outbox(Row, table=True):
    id: int | None = Field(default=None, primary_key=True)
    key: str
    value: bytes


def _fresh_engine(url: str) -> Any:
    engine = create_engine(make_url(url).set(drivername="postgresql+psycopg"))
    TABLES.metadata.drop_all(engine)
    TABLES.metadata.create_all(engine)
    return engine


async def floor(kafka: str, topic: str, url: str, *, count: int, arrays: bool = False) -> float:
    """Write three rows a message, with one `executemany` a table or, faster still, one array insert."""
    _fresh_engine(url).dispose()
    options = {"group_id": str(uuid.uuid4()), "enable_auto_commit": False, "auto_offset_reset": "earliest"}
    async with AIOKafkaConsumer(topic, bootstrap_servers=kafka, **options) as consumer:
        with psycopg.connect(url) as connection:
            done, started = 0, None
            while done < count:
                batches = await consumer.getmany(timeout_ms=1000, max_records=BATCH_SIZE)
                if not (records := [record for batch in batches.values() for record in batch]):
                    continue
                started = started or time.perf_counter()
                events = [json.loads(record.value) for record in records]
                tables = (
                    [(event["id"], event["source"]) for event in events],
                    [(e["data"]["malo_id"], e["data"]["values"]["total"] * 1000) for e in events],
                    [(record.key.decode(), record.value) for record in records],
                )
                for sql, rows in zip(AS_ARRAYS if arrays else ROW_BY_ROW, tables, strict=True):
                    if arrays:
                        connection.execute(sql, [list(column) for column in zip(*rows, strict=True)])
                    else:
                        connection.cursor().executemany(sql, rows)
                connection.commit()
                await consumer.commit()
                done += len(records)
            return done / (time.perf_counter() - (started or 0))


async def _from_json(message: Any) -> Any:
    """FastStream does not know the content type of a CloudEvent."""
    return json.loads(message.body)


async def baseline(kafka: str, topic: str, url: str, *, count: int) -> float:
    """The usual FastStream service: an ORM commit and an offset commit for each message."""
    engine, broker = _fresh_engine(url), KafkaBroker(kafka, logger=None, decoder=_from_json)
    times: list[float] = []

    @broker.subscriber(
        topic, group_id=str(uuid.uuid4()), auto_offset_reset="earliest", ack_policy=AckPolicy.NACK_ON_ERROR
    )
    async def handle(event: dict[str, Any]) -> None:
        data = event["data"]
        with Session(engine) as session:
            session.add(Inbox(id=event["id"], source=event["source"]))
            session.add(Reading(malo_id=data["malo_id"], wh=data["values"]["total"] * 1000))
            session.add(Outbox(key=data["malo_id"], value=json.dumps(event).encode()))
            session.commit()
        times.append(time.perf_counter())

    await broker.start()
    while len(times) < count:
        await asyncio.sleep(0.1)
    await broker.stop()
    engine.dispose()
    return (len(times) - 1) / (times[-1] - times[0])
