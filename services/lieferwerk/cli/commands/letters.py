"""`lieferwerk letters`."""

from contextlib import closing
from typing import Annotated

import typer

from lieferwerk_shared.errors import InputError

ENERGY_MIX = "energy-mix"


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    letters = typer.Typer(no_args_is_help=True, help="Change the wording of letters, and check the archive.")
    letters.command("list")(list_wording)
    letters.command()(copy)
    letters.command()(verify)
    app.add_typer(letters, name="letters")


def list_wording() -> None:
    """List the wording files, and mark those that you have replaced."""
    from lieferwerk.letters.catalogue import Catalogue
    from lieferwerk_shared.config import load_config

    catalogue = Catalogue(load_config())
    for name in sorted(catalogue.bundled | catalogue.own):
        print(f"{name}  (your own)" if name in catalogue.own else name)


def copy(
    names: Annotated[list[str], typer.Argument(help=f"Names from `letters list`, or {ENERGY_MIX}.")],
) -> None:
    """Copy bundled files beside lieferwerk.toml, where your edits replace them."""
    from lieferwerk.letters import energy_mix
    from lieferwerk.letters.catalogue import FOLDER, Catalogue
    from lieferwerk_shared.config import load_config

    config = load_config()
    if config.file is None:
        raise InputError("there is no lieferwerk.toml here; `lieferwerk init DIR` writes one")
    copies = {
        name: (path, config.path(f"{FOLDER}/{name}.toml")) for name, path in Catalogue(config).bundled.items()
    }
    copies[ENERGY_MIX] = energy_mix.EXAMPLE, config.path(energy_mix.FILE_NAME)
    for name in names:
        if name not in copies:
            raise InputError(f"there is no wording {name!r}; `lieferwerk letters list` shows the names")
        if copies[name][1].exists():
            raise InputError(f"{copies[name][1]} exists already, and is left as it is")
    for source, target in (copies[name] for name in dict.fromkeys(names)):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(source.read_bytes())
        print(target)


def verify() -> None:
    """Check that every document is still as it left. Exits 1 if one is changed or missing."""
    from lieferwerk.letters import archive
    from lieferwerk.letters.service import service
    from lieferwerk.letters.store import fingerprints
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.runtime.stores import Stores

    config, checked, faulty = load_config(), 0, 0
    with closing(Stores.of(config).open(service)) as database, database.reading() as session:
        for file, sha256 in fingerprints(session):
            checked += 1
            if fault := archive.fault(config.data_dir / file, sha256):
                faulty += 1
                print(f"{file} {fault}")
    print(f"Documents checked: {checked}. Changed or missing: {faulty}.")
    if faulty:
        raise typer.Exit(1)
