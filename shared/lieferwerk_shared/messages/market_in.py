"""What other market partners say to `switching`."""

from lieferwerk_shared.messages.base import Topic

MARKET_IN = Topic("lieferwerk.market-in", writers=("market", "console"), inbound=True)
