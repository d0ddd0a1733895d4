from contextlib import closing

import pytest
from sqlalchemy import Engine, event

from tests.support.serving import write_config
from tests.support.stores import StoreTemplate
from tests.worker.registry.desk import Desks, toml_section
from worker.registry.store.driver import Statement


@pytest.fixture(scope="session")
def store_without_zones(tmp_path_factory):
    def configure(folder, url):
        return write_config(folder, toml_section("store", {"url": url}))

    return StoreTemplate(tmp_path_factory.mktemp("template"), configure)


@pytest.fixture
def migrated_store(request, tmp_path, store_without_zones):
    def copy(database):
        if database == "sqlite":
            return store_without_zones.sqlite(tmp_path / "registry.db")
        return store_without_zones.postgres(request.getfixturevalue("postgres"))

    return copy


@pytest.fixture(params=["sqlite", "postgres"])
def store_url(request, migrated_store):
    return migrated_store(request.param)


@pytest.fixture
def open_desk(tmp_path, store_url):
    with closing(Desks(tmp_path, store_url)) as desks:
        yield desks


@pytest.fixture
def desk(open_desk):
    return open_desk()


@pytest.fixture
def lone_desk(tmp_path):
    """For what does not depend on the kind of database."""
    with closing(Desks(tmp_path, f"sqlite:///{tmp_path}/registry.db")) as desks:
        yield desks()


@pytest.fixture
def queries(monkeypatch):
    """The text of all that is asked of any store, through SQLAlchemy or past it."""
    asked, rows = [], Statement.rows

    def note(_connection, _cursor, statement, *_):
        asked.append(statement)

    def noted_rows(statement, connection, *values):
        found = rows(statement, connection, *values)
        asked.append(connection.info[statement].text)
        return found

    monkeypatch.setattr(Statement, "rows", noted_rows)
    event.listen(Engine, "before_cursor_execute", note)
    yield asked
    event.remove(Engine, "before_cursor_execute", note)


@pytest.fixture
def lgr(run_command):
    """Runs `lgr registry` with a desk's configuration. `command` may be two words."""
    return lambda desk, command, *arguments: run_command(
        "registry", *command.split(), "--config", desk.config, *arguments
    )


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
