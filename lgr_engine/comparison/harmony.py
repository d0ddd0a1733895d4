"""Whether the tables of one zone agree on which labels belong together."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import permutations
from typing import Any

from lgr_engine.collision_key import mappings
from lgr_engine.comparison.alphabet import Alphabet, Column
from lgr_engine.comparison.automata import Answers, Automata, Rules, changed, disposition
from lgr_engine.comparison.causes import Cause, mapping_name
from lgr_engine.comparison.derivations import derivations
from lgr_engine.comparison.dfa import Dfa, Effort, explore, product
from lgr_engine.comparison.findings import Undecided, Unharmonized, UnlinkedScripts
from lgr_engine.comparison.scripts import unlinked_scripts
from lgr_engine.comparison.search import Search
from lgr_engine.compiled.program import Program
from lgr_engine.limits import Budget
from lgr_engine.model import OUTSIDE
from lgr_engine.results import REGISTRABLE
from lgr_engine.table import Table, program_of


def harmony(
    tables: Mapping[str, Table] | Iterable[Table],
    collision_tables: Iterable[Table] = (),
    *,
    ascii_labels: bool = False,
    budget: Budget | None = None,
) -> tuple[Unharmonized | UnlinkedScripts | Undecided, ...]:
    """Pairs of labels that the tables disagree on, and scripts that none of them links.

    Findings name a table by its key, or else by its version. `collision_tables` only link scripts.
    `ascii_labels` says that the zone takes those under no table. `budget` is for all pairs of
    tables together; without it, each pair has that of `diff`.
    """
    named = dict(tables) if isinstance(tables, Mapping) else {t.version: t for t in tables}
    found: list[Unharmonized | UnlinkedScripts | Undecided] = []
    found += unlinked_scripts(named.values(), [*collision_tables], ascii_labels=ascii_labels)
    for names in permutations(named, 2):
        linking, other = (named[name] for name in names)
        if is_shared := _shared_letters(linking, other):
            found += _Harmony(names, linking, other, is_shared, Effort(budget)).findings()
    return tuple(found)


class _Harmony:
    """Seeks a variant under the linking table that does not collide under the other."""

    def __init__(
        self,
        names: tuple[str, str],
        linking: Table,
        other: Table,
        is_shared: Callable[[str], bool],
        effort: Effort,
    ) -> None:
        self._names = names
        self._linking, self._other = linking, other
        self._effort = effort
        self._indexes = _Indexes(program_of(other))
        programs = [program_of(linking), program_of(other)]
        self._alphabet = alphabet = Alphabet(programs, is_shared, self._trait)
        rules = Rules(alphabet, effort)
        self._automata = [Automata(each, alphabet, rules, effort) for each in programs]
        self._found: dict[Hashable, Unharmonized] = {}

    def findings(self) -> Iterator[Unharmonized | Undecided]:
        (linking, other), effort, columns = self._automata, self._effort, self._alphabet.columns
        needed: list[Dfa[Any]] = [
            changed(self._alphabet, effort),
            linking.accepted("label"),
            linking.variants,
            other.accepted("label"),
            other.accepted("variant"),
        ]
        links: list[Dfa[Any]] = [
            derivations(program_of(self._other), each, effort, links=True)
            for each in (columns, [(y, x) for x, y in columns])
        ]
        pairs = product(needed, [*links, self._same_index()], effort)
        search = Search(pairs, self._alphabet, effort)
        search.run(self._judge, lambda _: None, self._confirm)
        yield from self._found.values()
        if effort.fell_short or search.unconfirmed:
            yield Undecided(
                message="it is not known whether {1} links all that {0} does".format(*self._names)
            )

    def _judge(self, verdict: Any, answers: Answers) -> bool | None:
        _, own, derived, label, variant, *links = verdict
        linking, other = self._automata
        if any(each is not None for each in links):
            return None
        return (
            disposition(other.label_action(label, answers, "label")) in REGISTRABLE
            and disposition(other.label_action(variant, answers, "variant")) in REGISTRABLE
            and disposition(linking.label_action(own, answers, "label")) != "invalid"
            and disposition(linking.variant_action(derived, answers)) != "invalid"
        ) or None

    def _confirm(self, label: str, variant: str) -> tuple[Cause, bool] | None:
        derivation, other = self._linking.derivation(label, variant), self._other
        is_accepted = all(other.check(each).disposition in REGISTRABLE for each in (label, variant))
        if derivation is None or not is_accepted or other.collides(label, variant):
            return None
        used = [each for each in derivation.mappings if each.source != each.target]
        mapping = next((m for m in used if not other.collides(m.source, m.target)), used[0])
        name = mapping_name(mapping.source, mapping.target)
        key = frozenset((mapping.source, mapping.target))
        linked_by, not_by = self._names
        is_new = key not in self._found
        if is_new:
            self._found[key] = Unharmonized(
                label=label,
                variant=variant,
                linked_by=linked_by,
                not_by=not_by,
                mapping=name,
                remedy=f"in {not_by}, map {name} and back, as blocked, in every context",
            )
        span = range(mapping.position, mapping.position + len(mapping.source))
        return Cause(name, span=span), is_new

    def _trait(self, column: Column) -> Hashable:
        x, y = column
        entry = program_of(self._other).repertoire.chars.get(y)
        back = [(v.type, v.context) for v in entry.variants if v.target == x] if entry else []
        return tuple(back), self._indexes.keeps(column)

    def _same_index(self) -> Dfa[bool]:
        return explore(
            True,
            list(map(self._indexes.keeps, self._alphabet.columns)),
            lambda _, keeps: keeps or None,
            lambda _: True,
            lambda _: 1,
            self._effort,
        )


class _Indexes:
    """Labels also collide through a third one, their index label."""

    def __init__(self, program: Program) -> None:
        self._repertoire = repertoire = program.repertoire
        self._with_contexts = {
            char
            for entry in repertoire.chars.values()
            if (entry.context and len(entry.text) > 1) or any(v.context for v in entry.variants)
            for char in entry.text
        }

    def keeps(self, column: Column) -> bool:
        """Two eligible labels have one index label if this holds for all their columns."""
        x, y = column
        if x in self._with_contexts or y in self._with_contexts:
            return False
        if x == y:
            return True
        is_plain = x and y and self._repertoire.in_sequences.isdisjoint(column)
        return bool(is_plain) and self._lowest(x) == self._lowest(y)

    def _lowest(self, char: str) -> str:
        entry = self._repertoire.chars.get(char)
        return min([char, *(var.target for var in entry.variants)]) if entry else char


def _shared_letters(linking: Table, other: Table) -> Callable[[str], bool] | None:
    """Whether a code point can be in a label of both. None if no mapping stays among those."""
    actions, repertoire = program_of(other).actions, program_of(other).repertoire
    refuses_outsiders = actions.possible(actions.marks(OUTSIDE), 0) == {"invalid"}

    def is_shared(char: str) -> bool:
        if not (linking.covers(char) and other.covers(char)):
            return False
        entry = repertoire.chars.get(char)
        is_outside = entry and entry.is_outside and char not in repertoire.in_sequences
        return not (is_outside and refuses_outsiders)

    texts = (source + target for source, target in mappings(linking.ruleset))
    return is_shared if any(all(map(is_shared, text)) for text in texts) else None
