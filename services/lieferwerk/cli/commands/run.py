"""`lieferwerk run`."""

from typing import Annotated

import typer

from lieferwerk.cli.wiring import SERVICE_NAMES, check_configuration, load_services


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(run)


def run(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[SERVICE]...", help=f"Any of {', '.join(SERVICE_NAMES)}.")
    ] = None,
) -> None:
    """Run the named services, or all, until stopped."""
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime import logs
    from lieferwerk_shared.runtime.clock import SystemClock
    from lieferwerk_shared.runtime.host import Host
    from lieferwerk_shared.runtime.stores import Stores

    if unknown := [name for name in names or () if name not in SERVICE_NAMES]:
        raise typer.BadParameter(
            f"there is no service {unknown[0]!r}; choose from {', '.join(SERVICE_NAMES)}"
        )
    config, services = load_config(), load_services(names or ())
    logs.configure(config.settings.log_level)
    check_configuration(config, services)
    Host(config, services, everyone=load_services, stores=Stores.of(config), clock=SystemClock()).run()
