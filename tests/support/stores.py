"""Copies of a store that is made once, as making one takes longer than most tests."""

import shutil
import subprocess
from contextlib import closing
from functools import cached_property

from worker.registry.registry import Registry
from worker.service import Service
from worker.settings import load_settings


class StoreTemplate:
    """`configure` writes a configuration for a folder and a `url`. Each copy has its zones."""

    def __init__(self, folder, configure):
        self._folder = folder
        self._configure = configure
        self._dump = None

    def sqlite(self, path):
        """The URL of a new copy."""
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self._file, path)
        return f"sqlite:///{path}"

    def postgres(self, server):
        if self._dump is None:
            self._make(url := server.new_schema())
            self._schema = _schema_of(url)
            command = [server.programs / "pg_dump", "--inserts", "--schema", self._schema, url]
            lines = subprocess.check_output(command, encoding="utf-8").splitlines()
            self._dump = "\n".join(e for e in lines if not e.startswith(("\\", "CREATE SCHEMA")))
        url = server.new_schema()
        server.sql(self._dump.replace(f"{self._schema}.", f"{_schema_of(url)}."))
        return url

    @cached_property
    def _file(self):
        self._make(f"sqlite:///{self._folder}/template.db")
        return self._folder / "template.db"

    def _make(self, url):
        settings = load_settings(self._configure(self._folder, url=url), {})
        with closing(Registry(settings)) as registry, closing(Service(settings, None)) as service:
            registry.migrate()
            for zone in service.catalog.load().zones.values():
                registry.views.get(zone)


def _schema_of(url):
    return url.rpartition("%3D")[2]
