"""Small random tables, with all the awkward features at once, and labels for them."""

from hypothesis import strategies

from lgr_engine import model

LETTERS = "abcde"
TYPES = [None, "invalid", "blocked", "allocatable", "allocatable", "activated", "valid", "x", "y"]
DISPOSITIONS = ["invalid", "blocked", "allocatable", "activated", "valid", "custom"]
OPERANDS = {
    "complement": 1,
    "union": 3,
    "intersection": 2,
    "difference": 2,
    "symmetric-difference": 2,
}

randoms = strategies.randoms(use_true_random=True)


def text(random, least, most):
    return "".join(random.choices(LETTERS, k=random.randint(least, most)))


def char_class(random, depth, names):
    kind = random.randrange(4 if depth else 3)
    if kind == 0 and names:
        return model.ClassRef(random.choice(names))
    if kind == 1:
        return model.TagClass(random.choice("tu"))
    if kind == 3:
        operator = random.choice(list(OPERANDS))
        operands = [char_class(random, depth - 1, names) for _ in range(OPERANDS[operator])]
        return model.CombinedClass(operator, tuple(operands))
    firsts = [ord(char) for char in text(random, 1, 2)]
    return model.ListedClass(tuple((first, first + random.randint(0, 2)) for first in firsts))


def matcher(random, depth):
    kind = random.randrange(6 if depth else 4)
    if kind == 0:
        found = model.AnyChar()
    elif kind == 1:
        found = model.Text(text(random, 1, random.choice([1, 1, 2])))
    elif kind in (2, 3):
        found = char_class(random, 2, ["c0", "c1"])
    else:
        children = tuple(matcher(random, depth - 1) for _ in range(2))
        found = (model.Choice if kind == 4 else model.Group)(children)
    if random.random() < 0.3:
        least = random.randint(0, 2)
        return model.Repeat(found, least, random.choice([None, None, least + 1, max(least, 1)]))
    return found


def pattern(random, start=0.3, end=0.3):
    middle = [matcher(random, 2) for _ in range(random.randint(0, 2))]
    if random.random() < end / 2:
        middle.append(model.Choice((model.End(), matcher(random, 0))))
    return (
        *[model.Start()] * (random.random() < start),
        *middle,
        *[model.End()] * (random.random() < end),
    )


def whole_label(random):
    """Some have a count around `start` or `end`, as ICANN's older tables do."""
    if random.random() < 0.15:
        either = model.Choice((model.Group(pattern(random, 0.5, 0.5)), matcher(random, 0)))
        counted = model.Repeat(either, *random.choice([(1, None), (2, 2), (2, None), (1, 2)]))
        return model.Group((counted,))
    return model.Group(pattern(random))


def anchored(random):
    behind = [model.LookBehind(pattern(random, end=0))] * (random.random() < 0.6)
    ahead = [model.LookAhead(pattern(random, start=0))] * (random.random() < 0.6)
    return model.Group((*behind, model.Anchor(), *ahead))


def rules(random):
    either = model.Choice(
        (anchored(random), random.choice([anchored(random), model.RuleRef("w0")]))
    )
    bodies = {
        "w0": whole_label(random),
        "w1": whole_label(random),
        "a0": anchored(random),
        "a1": anchored(random),
        "a2": model.Group((either,)),
    }
    return tuple(model.NamedRule(name, body) for name, body in bodies.items())


def condition(random, chance, names=("w0", "w1", "a0", "a1", "a2")):
    if random.random() < chance:
        return model.Condition(random.choice(names), random.random() < 0.5)
    return None


def char(random, source, contexts, mappings):
    variants = {}
    while len(variants) < 3 and random.random() < mappings:
        target = random.choice([source, text(random, 1, 1), text(random, 1, 1), text(random, 0, 2)])
        context = condition(random, contexts)
        variants[target, context] = model.Var(target, random.choice(TYPES), context)
    tags = tuple(tag for tag in "tu" if len(source) == 1 and random.random() < 0.5)
    return model.Char(source, tuple(variants.values()), condition(random, contexts), tags)


def action(random):
    trigger = random.choice([None, "any-variant", "all-variants", "only-variants"])
    types = tuple(dict.fromkeys(random.choices(TYPES[1:], k=4))) if trigger else ()
    when = condition(random, 0.3 if trigger else 0.9, ("w0", "w1"))
    return model.Action(random.choice(DISPOSITIONS), when, trigger, types)


def ruleset(random):
    contexts, mappings = random.choice([0, 0.2, 0.5]), random.choice([0.2, 0.5, 0.7])
    singles = [letter for letter in "abcd" if random.random() < 0.93]
    sequences = [text(random, 2, 3) for _ in range(random.choice([0, 2, 5]))]
    sources = dict.fromkeys(singles + sequences)
    return model.Ruleset(
        chars=tuple(char(random, source, contexts, mappings) for source in sources),
        ranges=(model.Range(ord("e"), ord("f"), condition(random, contexts), ("t",)),),
        classes=(
            model.NamedClass("c0", char_class(random, 1, [])),
            model.NamedClass("c1", char_class(random, 2, ["c0"])),
        ),
        rules=rules(random),
        actions=tuple(action(random) for _ in range(random.randint(0, 4))),
    )


def labels(random, table, count, longest):
    """Mostly made of the table's own elements, so that sequences do occur."""
    parts = [each.text for each in table.chars] * 4 + list("eeefffg")
    made = ["".join(random.choices(parts, k=random.randint(1, longest))) for _ in range(count)]
    return [label[: longest + 1] for label in made]
