"""Each service's revisions build exactly the tables that its models declare."""

from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from lieferwerk.cli.wiring import SERVICE_NAMES, load_service
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime import tables
from lieferwerk_shared.runtime.stores import Stores


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
@pytest.mark.parametrize("name", SERVICE_NAMES)
def test_the_revisions_match_the_models(name, store, tmp_path, request):
    url = request.getfixturevalue("postgres").url("migrated_{service}") if store == "postgresql" else None
    service = load_service(name)
    with closing(Stores(tmp_path, url).open(service)) as database, database.reading() as session:
        options = {"include_name": lambda name, *_: name != "runtime_version"}
        context = MigrationContext.configure(session.connection, opts=options)
        assert compare_metadata(context, [tables.TABLES.metadata, service.tables.metadata]) == []


def test_a_store_of_a_newer_release_is_refused(tmp_path):
    service = load_service("metering")
    with closing(Stores(tmp_path).open(service)) as database, database.writing() as session:
        session.run("UPDATE runtime_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer Lieferwerk"):
        Stores(tmp_path).open(service)
