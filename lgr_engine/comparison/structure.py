"""Whether two tables state the same, but for names, order and notes. Then no search is needed."""

from collections.abc import Hashable

from lgr_engine import model
from lgr_engine.compiled.alphabet import Alphabet


def state_the_same(first: model.Ruleset, second: model.Ruleset) -> bool:
    numbers: dict[Hashable, int] = {}
    return _Structure(first, numbers).content() == _Structure(second, numbers).content()


class _Structure:
    """Equal operators get equal numbers, so that no reference has to be expanded."""

    def __init__(self, ruleset: model.Ruleset, numbers: dict[Hashable, int]) -> None:
        self._ruleset = ruleset
        self._numbers = numbers
        self._members = Alphabet(ruleset).members
        self._classes: dict[str, int] = {}
        self._rules: dict[str, int] = {}
        for named in ruleset.classes:
            self._classes[named.name] = self._number(named.body)
        self._conditions: dict[model.Condition | None, tuple[int, bool] | None] = {None: None}
        for rule in ruleset.rules:
            number = self._rules[rule.name] = self._number(rule.body)
            for negated in (False, True):
                self._conditions[model.Condition(rule.name, negated)] = number, negated

    def content(self) -> object:
        ruleset, condition = self._ruleset, self._conditions
        chars = {
            char.text: (
                condition[char.context],
                {(var.target, var.type, condition[var.context]) for var in char.variants},
            )
            for char in ruleset.chars
        }
        ranges = {(span.first, span.last, condition[span.context]) for span in ruleset.ranges}
        actions = [
            (action.disposition, condition[action.condition], action.trigger, set(action.types))
            for action in ruleset.actions
        ]
        return chars, ranges, actions

    def _number(self, matcher: model.Matcher) -> int:
        content: Hashable
        match matcher:
            case model.ClassRef(name=name):
                return self._classes[name]
            case model.RuleRef(name=name):
                return self._rules[name]
            case model.TagClass() | model.PropertyClass() | model.ListedClass():
                content = "class", self._members(matcher)
            case model.CombinedClass():
                content = matcher.operator, tuple(map(self._number, matcher.operands))
            case model.Choice():
                content = "choice", frozenset(map(self._number, matcher.children))
            case model.Group() | model.LookBehind() | model.LookAhead():
                content = "sequence", tuple(map(self._number, matcher.children))
            case model.Repeat():
                content = self._number(matcher.matcher), matcher.least, matcher.most
            case model.Text():
                content = "text", matcher.text
            case _:
                content = type(matcher)
        return self._numbers.setdefault(content, len(self._numbers))
