"""The tables that `variants` and `explain` use: those that are named, or else the zone's."""

from worker.catalog import Judgement, TableVersion, Zone, judge
from worker.cli.options import TableFinder, compile_zone
from worker.cli.output import CommandError


class TableChoice:
    def __init__(self, finder: TableFinder, names: list[str] | None, zone: str | None) -> None:
        self.zone: Zone | None = None
        if names:
            self.tables = finder.compile_all(names)
        elif zone is None:
            raise CommandError("give a table, as --table FILE or --table ID, or a --zone")
        else:
            self.zone = compile_zone(finder.settings, zone)
            self.tables = self.zone.tables

    def tables_for(self, label: str) -> tuple[TableVersion, ...]:
        """The tables of `judgements`. Named tables are known without judging the label."""
        if self.zone is None:
            return self.tables
        return tuple(each.table for each in self.judgements(label) if each.table)

    def judgements(self, label: str) -> list[Judgement]:
        """One for each table that decides. A zone may decide with none, as on plain ASCII."""
        tables = self.tables
        if self.zone is not None:
            (judged,) = self.zone.judge([label], exists=True)
            if len(tables := judged.tables) < 2:
                return [judged]
        return [judge([label], (table,))[0] for table in tables]
