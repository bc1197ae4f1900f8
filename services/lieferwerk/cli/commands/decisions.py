"""`lieferwerk decisions`."""

import json
from contextlib import closing
from typing import Annotated

import typer

from lieferwerk_shared.errors import InputError


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(decisions)


def decisions(
    contract: Annotated[str, typer.Argument(help="The contract's id.")],
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
) -> None:
    """Show why dunning acted or held back, with the facts and the rule of each decision."""
    from sqlmodel import col, select

    from lieferwerk.dunning.service import service
    from lieferwerk.dunning.store import Decision
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime.stores import Stores

    query = select(Decision).where(Decision.contract_id == contract).order_by(col(Decision.number))
    with closing(Stores.of(load_config()).open(service)) as database, database.reading() as session:
        rows = session.connection.execute(query).all()
    if not rows:
        raise InputError(f"dunning has decided nothing about contract {contract}")
    for row in rows:
        facts = json.loads(row.facts)
        if as_json:
            print(json.dumps(row._asdict() | {"facts": facts}, default=str, ensure_ascii=False))
            continue
        print(f"{row.decided_on}  {row.action} ({row.stage})\n  {row.reason}\n  {row.rule}")
        for name, value in facts.items():
            print(f"    {name}: {json.dumps(value, ensure_ascii=False)}")
