import unicodedata
from importlib import resources

import pytest

from lgr_engine.unicode import PROPERTIES, VERSIONS, UnknownPropertyError, code_points


def has(point, property, value, version):
    return any(first <= point <= last for first, last in code_points(property, value, version))


def values_of(property, version):
    text = (resources.files("lgr_engine.unicode") / "data" / f"{version}.txt").read_text()
    assert text.startswith(f"# Unicode {version}.")
    rows = [line.split(";") for line in text.splitlines() if line.startswith(f"{property};")]
    values = [row[1].split()[0] for row in rows]
    return [value for value in values if property != "gc" or value[1:].islower()]


@pytest.mark.parametrize("version", VERSIONS)
def test_every_code_point_has_exactly_one_value(version):
    for property in PROPERTIES:
        values = values_of(property, version)
        spans = sorted(span for value in values for span in code_points(property, value, version))
        assert [first for first, _ in spans] + [0x110000] == [0] + [last + 1 for _, last in spans]


@pytest.mark.parametrize(
    ("version", "characters"),
    list(
        zip(
            VERSIONS,
            [
                110122,
                112956,
                120672,
                128172,
                136690,
                137374,
                137928,
                137929,
                143859,
                144697,
                149186,
                149813,
                154998,
                159801,
            ],
            strict=True,
        )
    ),
)
def test_each_version_has_as_many_characters_as_its_standard(version, characters):
    others = [
        span for value in ("Cn", "Co", "Cs", "Cc") for span in code_points("gc", value, version)
    ]
    assert 0x110000 - sum(last - first + 1 for first, last in others) == characters


@pytest.mark.parametrize(
    ("property", "function"),
    [
        ("gc", unicodedata.category),
        ("bc", unicodedata.bidirectional),
        ("ccc", unicodedata.combining),
    ],
)
def test_agrees_with_the_interpreter(property, function):
    version = unicodedata.unidata_version
    for value in values_of(property, version):
        for first, last in code_points(property, value, version):
            for point in {first, last, *range(first, last, 97)}:
                assert str(function(chr(point))) in (value, ""), hex(point)


@pytest.mark.parametrize("version", VERSIONS)
def test_facts_and_defaults_that_hold_in_every_version(version):
    facts = {
        0x0061: "gc:L gc:LC gc:Ll sc:Latn jt:U Dep:N InSC:Other ccc:0 bc:L",
        0x0149: "Dep:Y",
        0x0378: "gc:Cn gc:C sc:Zzzz bc:L jt:U ccc:0 InSC:Other",
        0x05FF: "gc:Cn bc:R",
        0x07BF: "gc:Cn bc:AL",
        0x20CF: "gc:Cn bc:ET",
        0x2065: "gc:Cn bc:BN",
        0xFDD0: "gc:Cn bc:BN",
        0x1EEFF: "gc:Cn bc:AL",
        0x1EFFF: "gc:Cn bc:R",
        0x0600: "gc:Cf jt:U",
        0x0627: "jt:R",
        0x0628: "jt:D bc:AL sc:Arab",
        0x064E: "jt:T gc:M ccc:30",
        0x094D: "ccc:9 InSC:Virama",
        0x200C: "jt:U",
        0x200D: "jt:C",
        0x200E: "jt:T",
    }
    for point, classes in facts.items():
        for name in classes.split():
            assert has(point, *name.split(":"), version), (hex(point), name)


@pytest.mark.parametrize(
    ("point", "property", "value", "before", "since"),
    [
        (0x1AB0, "ccc", "230", "6.3.0", "7.0.0"),
        (0x13A0, "gc", "Lu", "7.0.0", "8.0.0"),
        (0x1E922, "jt", "D", "8.0.0", "9.0.0"),
        (0x10D0, "gc", "Ll", "10.0.0", "11.0.0"),
        (0x32FF, "gc", "So", "12.0.0", "12.1.0"),
        (0x10EC0, "bc", "AL", "14.0.0", "15.0.0"),
        (0x0295, "gc", "Lo", "16.0.0", "17.0.0"),
        (0x1ACF, "ccc", "230", "16.0.0", "17.0.0"),
    ],
)
def test_values_follow_the_version(point, property, value, before, since):
    assert not has(point, property, value, before)
    assert has(point, property, value, since)


@pytest.mark.parametrize(
    "names", ["sc Grek Greek", "ccc 9 VR Virama", "gc M Mark Combining_Mark", "Dep Y Yes True"]
)
def test_aliases_name_one_set(names):
    property, *values = names.split()
    (only,) = {code_points(property, value, "11.0.0") for value in values}
    assert only


def test_a_value_may_have_no_code_points():
    assert code_points("ccc", "254", "11.0.0") == code_points("sc", "Hrkt", "11.0.0") == ()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gc", "L", "5.2.0"), "version 5.2.0 is not supported"),
        (("gc", "L", "../x"), "not supported"),
        (("age", "1.1", "11.0.0"), "'age' is not supported"),
        (("Script", "Latn", "11.0.0"), "write sc"),
        (("InSC", "other", "11.0.0"), "write InSC:Other"),
        (("sc", "Kata", "11.0.0"), "no value 'Kata'"),
        (("sc", "Berf", "16.0.0"), "in Unicode 16.0.0"),
        (("ccc", "255", "11.0.0"), "no value '255'"),
    ],
)
def test_what_is_lacking_is_named(arguments, message):
    with pytest.raises(UnknownPropertyError, match=message):
        code_points(*arguments)
