"""Small changes of a random table. Many change nothing for labels."""

from msgspec.structs import replace

from lgr_engine import model
from tests.engine import random_tables


def mutated(random, table):
    return random.choice([_variant] * 3 + [_char] * 2 + [_rule] * 2 + [_action] * 2 + [_range])(
        random, table
    )


def _changed(random, items, change):
    """With one item changed, removed or added."""
    items, at = list(items), random.randint(0, len(items))
    if at < len(items) and random.random() < 0.3:
        del items[at]
    else:
        items[at : at + 1] = [change(items[at] if at < len(items) else None)]
    return tuple(items)


def _variant(random, table):
    def change(var):
        var = var or model.Var(random_tables.text(random, 1, 1))
        return random.choice(
            [
                replace(var, type=random.choice(random_tables.TYPES)),
                replace(var, target=random_tables.text(random, 0, 2)),
                replace(var, context=random_tables.condition(random, 0.7)),
            ]
        )

    chars = list(table.chars)
    at = random.randrange(len(chars))
    variants = {(v.target, v.context): v for v in _changed(random, chars[at].variants, change)}
    chars[at] = replace(chars[at], variants=tuple(variants.values()))
    return replace(table, chars=tuple(chars))


def _char(random, table):
    def change(char):
        char = char or random_tables.char(random, random_tables.text(random, 2, 3), 0.2, 0.3)
        return replace(char, context=random_tables.condition(random, 0.5))

    chars = {char.text: char for char in _changed(random, table.chars, change)}
    return replace(table, chars=tuple(chars.values()))


def _rule(random, table):
    rules, at = list(table.rules), random.randrange(len(table.rules))
    rules[at] = random_tables.rules(random)[at]
    return replace(table, rules=tuple(rules))


def _action(random, table):
    actions = _changed(random, table.actions, lambda _: random_tables.action(random))
    return replace(table, actions=actions)


def _range(random, table):
    (span,) = table.ranges
    return replace(table, ranges=(replace(span, last=span.last + random.choice([-1, 1])),))
