"""`lieferwerk status`."""

import json

import typer

from lieferwerk.cli.output import AsJson, print_table


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(status)


def status(as_json: AsJson = False) -> None:
    """Show what waits for each service: messages, dead letters and deadlines."""
    from lieferwerk.cli.stores import backlogs, installation
    from lieferwerk_shared.runtime.clock import SystemClock, epoch_ms
    from lieferwerk_shared.runtime.status import store_status

    now_ms = epoch_ms(SystemClock().now())
    with installation() as system:
        rows = [
            {"service": name, "lag": backlog.lag, "outbox_age_s": round(backlog.age_s(now_ms))}
            | store_status(system.databases[name], now_ms=now_ms)._asdict()
            for name, backlog in backlogs(system).items()
        ]
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        print_table(rows)
