"""Tasks that only inform: the clerk settles the matter with the partner, and ticks them off."""

from lieferwerk.market.service import service
from lieferwerk_shared.messages.market_commands import MarketTaskDone
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Transaction


def tell_clerk(tx: Transaction, kind: str, about: str, text: str) -> None:
    done = MarketTaskDone(kind=kind, about=about, raised_for=tx.key)
    tx.raise_task(kind, about, text, actions=[Action.sending("Erledigt", done)])


@service.on
def tick_off(tx: Transaction, done: MarketTaskDone) -> None:
    tx.close_task(done.kind, done.about)
