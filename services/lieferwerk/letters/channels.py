"""Which way a letter goes."""

from typing import Literal, NamedTuple

from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.contracts import Customer

Channel = Literal["post", "email"]
DISCONNECTION_NOTICE = "disconnection-notice"


class Route(NamedTuple):
    channel: Channel
    """The one from which periods run."""
    email: str | None
    """Beside the post, this address gets a copy."""


def route(*, kind: str, customer: Customer, terms: Terms | None, by_post: bool, can_mail: bool) -> Route:
    """A customer who asks for it gets letters electronically (§ 40b Abs. 1 EnWG).

    A disconnection is announced on paper, and where possible electronically as well (§ 41f Abs. 5 EnWG).
    That, and terms that want a price change on paper, hold whatever the wording or the sender says.
    """
    wants_email = customer.delivery == "email" or kind == DISCONNECTION_NOTICE
    email = customer.email if can_mail and wants_email else None
    price_letter = kind == "price-change" and terms is not None and terms.price_change.by_post
    on_paper = by_post or price_letter or kind == DISCONNECTION_NOTICE
    return Route("post" if on_paper or email is None else "email", email)
