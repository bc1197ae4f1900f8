"""Publish a reading and print its result: python publish_reading.py MALO_ID DATE KWH"""

import asyncio
import json
import os
import sys
import uuid

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

SERVERS = os.environ.get("LIEFERWERK_KAFKA", "127.0.0.1:9092")
PREFIX = os.environ.get("LIEFERWERK_BROKER__TOPIC_PREFIX", "")


async def main(malo_id: str, read_at: str, kwh: str) -> None:
    event = {
        "specversion": "1.0",
        "id": str(uuid.uuid4()),  # Keep it when you send the same reading again.
        "source": "example-meter-operator",
        "type": "reading.submitted",
        "data": {
            "malo_id": malo_id,
            "read_at": read_at,
            "values": {"total": kwh},
            "origin": "meter-operator",
        },
    }
    async with AIOKafkaProducer(bootstrap_servers=SERVERS, enable_idempotence=True) as producer:
        await producer.send_and_wait(
            f"{PREFIX}lieferwerk.readings", json.dumps(event).encode(), malo_id.encode()
        )

    topic = f"{PREFIX}lieferwerk.reading-results"
    async with AIOKafkaConsumer(topic, bootstrap_servers=SERVERS, auto_offset_reset="earliest") as consumer:
        async for record in consumer:
            result = json.loads(record.value)
            if result["data"]["submission_id"] == event["id"]:
                print(result["type"], result["data"].get("reason", ""))
                return


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
