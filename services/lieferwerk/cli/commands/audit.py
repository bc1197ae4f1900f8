"""`lieferwerk audit`."""

import sys
import time

import typer

TRIES, PAUSE_S = 3, 2.0
MOST_SHOWN = 200


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(audit)


def audit() -> None:
    """Check the books across services. Exits 1 on a difference."""
    from lieferwerk.cli.audit import audit_books
    from lieferwerk.cli.stores import backlogs, installation

    with installation() as system:
        result = audit_books(system.services, system.databases)
        lasting = result.differences
        # A message in transit looks like a difference, so only one that stays is reported.
        for _ in range(TRIES - 1):
            if lasting:
                time.sleep(PAUSE_S)
                result = audit_books(system.services, system.databases)
                again = set(result.differences)
                lasting = [difference for difference in lasting if difference in again]
        if lasting and (waiting := sum(backlog.lag for backlog in backlogs(system).values())):
            print(f"{waiting} messages are still in transit, which may explain differences.", file=sys.stderr)
    for difference in lasting[:MOST_SHOWN]:
        print(difference)
    compared = ", ".join(f"{count} {kind}" for kind, count in result.compared.items())
    print(f"Compared {compared}. " + (f"Differences: {len(lasting)}." if lasting else "The books agree."))
    if lasting:
        raise typer.Exit(1)
