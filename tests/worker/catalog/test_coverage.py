"""Skipping tables changes no judgement."""

from hypothesis import given, settings

from lgr_engine import Table
from lgr_engine.idna2008 import Label
from lgr_engine.results import REGISTRABLE
from tests.engine import random_tables
from worker.catalog import TableVersion
from worker.catalog.judging import Coverage, _closeness, under_accepting, under_first


@settings(max_examples=150)
@given(random_tables.randoms)
def test_against_asking_every_table(random):
    rulesets = [random_tables.ruleset(random) for _ in range(5)]
    tables = [TableVersion(str(n), "", b"", Table(each)) for n, each in enumerate(rulesets)]
    coverage = Coverage(tables)
    for _ in range(20):
        text = "".join(random.choices(random_tables.LETTERS + "z", k=random.randint(1, 5)))
        results = {table: table.table.check(text) for table in tables}
        accepting = tuple(t for t in tables if results[t].disposition in REGISTRABLE)
        expected = accepting[0] if accepting else max(tables, key=lambda t: _closeness(results[t]))
        judgement = under_first(text, Label(text, text), coverage)
        assert (judgement.table, judgement.reasons) == (expected, results[expected].reasons)
        assert under_accepting(text, Label(text, text), coverage).tables == (
            accepting or (expected,)
        )


def test_what_it_keeps_is_bounded():
    coverage = Coverage([])
    list(coverage.covering("".join(map(chr, range(0x20000, 0x20000 + 30_000)))))
    assert len(coverage) <= 20_000
