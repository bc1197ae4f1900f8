"""Reads the store for the pages and the API. A list is paged by key, never by offset."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from lieferwerk.console.views import Page
from lieferwerk_shared.runtime.database import Row

T = TypeVar("T")
PAGE_SIZE = 50


def page_of(rows: Sequence[Row], build: Callable[[Row], T]) -> Page[T]:
    """Take rows that begin with their key. One more than `PAGE_SIZE` shows that there is a next page."""
    last = str(rows[PAGE_SIZE - 1][0]) if len(rows) > PAGE_SIZE else None
    return Page(items=[build(row) for row in rows[:PAGE_SIZE]], next=last)
