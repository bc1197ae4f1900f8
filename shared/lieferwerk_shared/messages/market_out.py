"""What `switching` says to other market partners. `market` puts it on the wire."""

from lieferwerk_shared.messages.base import Topic

MARKET_OUT = Topic("lieferwerk.market-out", writers=("switching",))
