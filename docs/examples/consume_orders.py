"""Print each order for a grid operator until stopped: python consume_orders.py MARKET_PARTNER_ID"""

import asyncio
import json
import os
import sys

from aiokafka import AIOKafkaConsumer

SERVERS = os.environ.get("LIEFERWERK_KAFKA", "127.0.0.1:9092")
PREFIX = os.environ.get("LIEFERWERK_BROKER__TOPIC_PREFIX", "")


async def main(grid_operator: str) -> None:
    seen = set()  # A message may come twice. A real integration keeps these ids in its database.
    async with AIOKafkaConsumer(
        f"{PREFIX}lieferwerk.grid-orders",
        bootstrap_servers=SERVERS,
        group_id=f"{PREFIX}grid-operator",
        auto_offset_reset="earliest",
        enable_auto_commit=False,
    ) as consumer:
        async for record in consumer:
            event = json.loads(record.value)
            if event["data"]["grid_operator"] == grid_operator and event["id"] not in seen:
                seen.add(event["id"])
                print(event["type"], json.dumps(event["data"]), flush=True)
            await consumer.commit()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
