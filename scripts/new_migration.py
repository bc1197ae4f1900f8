"""Write the next Alembic revision of a service, or of the runtime, from what its tables now are.

python scripts/new_migration.py metering "Add the meter tests"

Read the result before committing it. With --redo, the newest revision is written anew: never do that to
one that has been released.
"""

import argparse
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from alembic import command
from sqlalchemy.types import TypeDecorator

from lieferwerk.cli.wiring import load_service
from lieferwerk_shared.runtime import schema, tables
from lieferwerk_shared.runtime.database import Database


def plain_type(kind: str, item: object, _context: object) -> str | bool:
    """Keep SQLModel's wrapper types out of revisions, which must outlive any version of it."""
    return f"sa.{item.impl!r}" if kind == "type" and isinstance(item, TypeDecorator) else False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("service")
    parser.add_argument("message")
    parser.add_argument("--redo", action="store_true")
    arguments = parser.parse_args()
    if arguments.service == "runtime":
        package, metadata = schema.RUNTIME_MIGRATIONS, tables.TABLES.metadata
    else:
        service = load_service(arguments.service)
        package, metadata = str(service.migrations), service.tables.metadata
    folder = Path(str(files(package)))
    revisions = sorted(folder.glob("[0-9]*.py"))
    if arguments.redo and revisions:
        revisions.pop().unlink()
    number = f"{len(revisions) + 1:04}"
    with tempfile.TemporaryDirectory() as scratch, Database.sqlite(Path(scratch, "s")).writing() as session:
        config = schema.alembic_config(package, session.connection)
        command.upgrade(config, "head")
        config.attributes |= {"target_metadata": metadata, "render_item": plain_type, "render_as_batch": True}
        command.revision(config, arguments.message, autogenerate=True, rev_id=number)
    (written,) = folder.glob(f"{number}_*.py")
    written.write_text("".join(line for line in written.read_text().splitlines(True) if "# ###" not in line))
    subprocess.run([sys.executable, "-m", "ruff", "check", "-q", "--fix", written], check=False)
    subprocess.run([sys.executable, "-m", "ruff", "format", "-q", written], check=True)


if __name__ == "__main__":
    main()
