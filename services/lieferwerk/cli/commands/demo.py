"""`lieferwerk demo`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from lieferwerk_shared.config import Config
    from lieferwerk_shared.runtime.stores import Stores


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(demo)


def demo(
    out: Annotated[Path, typer.Option(help="The folder for letters and stores.")] = Path("lieferwerk-demo"),
    serve: Annotated[bool, typer.Option(help="Serve the console on the result, until stopped.")] = True,
) -> None:
    """Simulate a small supplier for 18 months, print a summary and serve the console."""
    from lieferwerk.cli.simulating import play_and_report
    from lieferwerk.simulation.demo import START, STORIES, UNTIL, demo_scenario
    from lieferwerk.simulation.runner import output_folder, simulated
    from lieferwerk_shared.config.loading import read_config
    from lieferwerk_shared.runtime import logs
    from lieferwerk_shared.runtime.stores import Stores

    # Always the examples, and always embedded, whatever this machine is set up for.
    examples, scenario = read_config(None).with_settings(kafka=None, database=None), demo_scenario()
    config = simulated(examples, scenario, out, pdf=True)
    stores = Stores(config.data_dir / "stores", durable=False)
    logs.configure("error")
    print(f"Simulating {START} to {UNTIL} …", file=sys.stderr)
    with output_folder(out, live=examples.data_dir, with_stores=True):
        print("Customers, all invented", *(f"  {id}  {story}" for id, story in STORIES.items()), "", sep="\n")
        play_and_report(scenario, Path("demo"), config, stores, out=out)
        if serve:
            _serve(config, stores)


def _serve(config: "Config", stores: "Stores") -> None:
    from lieferwerk.cli.wiring import load_services
    from lieferwerk.console.access import demo_login_path
    from lieferwerk.simulation.demo import UNTIL
    from lieferwerk.simulation.world import START_OF_BUSINESS
    from lieferwerk_shared.domain.days import at
    from lieferwerk_shared.runtime.clock import SimulatedClock
    from lieferwerk_shared.runtime.host import Host

    clock = SimulatedClock(at(UNTIL, START_OF_BUSINESS))
    Host(config, load_services(), everyone=load_services, stores=stores, clock=clock).run(
        lambda url, workers: print(
            f"\nThe console is at {url}{demo_login_path(workers['console'])}\n"
            f"That link logs you in. The clock stands at {UNTIL}. Stop with Ctrl-C.",
            flush=True,
        )
    )
