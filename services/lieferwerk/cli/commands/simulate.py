"""`lieferwerk simulate`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    file: Annotated[Path, typer.Argument(help="The scenario, in YAML or JSON.")],
    out: Annotated[Path, typer.Option(help="The folder for messages, balances, letters and other files.")],
    pdf: Annotated[bool, typer.Option(help="Render the letters.")] = True,
) -> None:
    """Run a scenario through the real services on a simulated clock."""
    from lieferwerk.cli.simulating import play_and_report
    from lieferwerk.simulation.runner import output_folder, own_stores, simulated
    from lieferwerk.simulation.scenario import read_scenario
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime import logs

    live, scenario = load_config(), read_scenario(file)
    logs.configure(live.settings.log_level)
    with output_folder(out, live=live.data_dir), tempfile.TemporaryDirectory() as scratch:
        config = simulated(live, scenario, out, pdf=pdf)
        play_and_report(scenario, file, config, own_stores(config, Path(scratch)), out=out)
