"""Tables small enough to reason about."""

from tests.support.serving import LATIN, table_xml


def both_ways(one, other, forth, back=None):
    return [(one, other, forth), (other, one, back or forth)]


ALLOCATABLE = both_ways("é", "e", "allocatable")
BLOCKED = both_ways("ï", "i", "blocked")
ACTIVATED = both_ways("ö", "o", "activated", "allocatable")
LETTERS = LATIN + "éïöüäçñ"


def latin(*more, base=(*ALLOCATABLE, *BLOCKED, *ACTIVATED)):
    """é and e are allocatable, ï and i blocked, and o comes activated with ö."""
    return table_xml(LETTERS, [*base, *(variant for each in more for variant in each)])


LATIN_TABLE = latin()
CYRILLIC_TABLE = table_xml("сорбя")
LOOK_ALIKES = table_xml(
    "copсор", [variant for pair in ("cс", "oо", "pр") for variant in both_ways(*pair, "blocked")]
)
