"""How a service declares what it stores."""

from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict
from sqlalchemy import Column, MetaData, Table, Text
from sqlalchemy.orm import registry
from sqlmodel import SQLModel

S = TypeVar("S", bound=BaseModel)


class State(BaseModel):
    """Working state that handlers change in place. A field added later needs a default."""

    model_config = ConfigDict(defer_build=True)


def new_tables() -> registry:
    """Return a set of tables apart from every other service's: `class Row(SQLModel, registry=TABLES)`."""
    return registry(metadata=MetaData(naming_convention={"ix": "%(table_name)s_by_%(column_0_N_name)s"}))


def table_of(model: type[SQLModel] | Table) -> Table:
    table: Table = model if isinstance(model, Table) else vars(model)["__table__"]
    return table


class Documents(Generic[S]):
    """A table of one JSON document a key, for the working state of a location.

    A batch loads its documents in one query and writes the changed ones in another. A document must stay
    small: history belongs in ordinary tables.
    """

    def __init__(self, name: str, model: type[S], tables: registry) -> None:
        self.model = model
        self.table = Table(
            name, tables.metadata, Column("key", Text, primary_key=True), Column("body", Text, nullable=False)
        )

    def parse(self, body: str) -> S:
        return self.model.model_validate_json(body)

    def dump(self, document: S) -> str:
        return document.model_dump_json()
