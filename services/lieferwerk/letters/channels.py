"""Which way a letter goes."""

from typing import Literal, NamedTuple

from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.contracts import Customer

Channel = Literal["post", "email"]
DISCONNECTION_NOTICE = "disconnection-notice"


class Route(NamedTuple):
    channel: Channel
    """The one from which periods run."""
    email: str | None = None
    """Beside the post, this address gets a copy."""


def needs_paper(*, kind: str, terms: Terms | None) -> bool:
    """Say whether law (§ 41f Abs. 5 Satz 1 EnWG) or terms demand paper, whatever wording and sender say."""
    if kind == "price-change":
        return terms is not None and terms.price_change.by_post
    return kind == DISCONNECTION_NOTICE


def route(*, customer: Customer, on_paper: bool, also_electronic: bool, can_mail: bool) -> Route:
    """A customer who asks for it gets letters electronically (§ 40b Abs. 1 EnWG).

    `also_electronic` is for what must be e-mailed even to one who did not: the notice of a disconnection
    (§ 41f Abs. 5 Satz 2 EnWG) and a compulsory e-invoice.
    """
    chosen = customer.delivery == "email"
    if not (can_mail and customer.email and (chosen or also_electronic)):
        return Route("post")
    return Route("email" if chosen and not on_paper else "post", customer.email)
