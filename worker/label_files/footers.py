"""Rows such as `Total,2,`, whose first cell would pass for a label."""

from collections.abc import Iterable, Iterator

from worker.label_files.cells import split_name
from worker.label_files.rows import Row

_SUMMARY_WORDS = frozenset(
    {
        *("total", "totals", "subtotal", "sum", "count", "rows", "records", "end", "eof"),
        *(
            "summe",
            "gesamt",
            "anzahl",
            "totale",
            "totaal",
            "итого",
            "всего",
            "合计",
            "合計",
            "总计",
        ),
    }
)
_LONGEST_FOOTER = 20


def mark_footers(rows: Iterable[Row], place: int) -> Iterator[tuple[Row, bool]]:
    """Each row, and whether it is a footer. `place` is that of the label."""
    above: list[str] = []
    count, all_full = 0, True
    suspects: list[Row] = []
    for row in rows:
        label = row[1][place]
        is_full = split_name(label)[1] is not None
        if count and not is_full and _sums_up(row[1], place, above, count, all_full):
            if all_full:
                yield row, True
                continue
        elif not suspects or _could_be_name(label):
            # Among bare labels, a footer has no name below it.
            if suspects:
                yield from ((suspect, False) for suspect in suspects)
                suspects = []
            if _could_be_name(label):
                above, count, all_full = row[1], count + 1, all_full and is_full
            yield row, False
            continue
        suspects.append(row)
        if len(suspects) > _LONGEST_FOOTER:
            yield suspects.pop(0), False
    yield from ((suspect, True) for suspect in suspects)


def _could_be_name(label: str) -> bool:
    return label[:1].isalnum() and " " not in label and ":" not in label


def _sums_up(cells: list[str], place: int, above: list[str], count: int, all_full: bool) -> bool:
    """It takes two signs, as `total` is also a name."""
    label, number = cells[place], str(count)
    is_word = label.lower() in _SUMMARY_WORDS
    if not (is_word or number in cells) or _has_words(cells, place):
        return False
    stands_out = all_full or _has_words(above, place)
    has_capitals = not label.islower() and above[place].islower()
    return stands_out or (is_word and (has_capitals or number in cells))


def _has_words(cells: list[str], place: int) -> bool:
    return any(cell[:1].isalpha() for at, cell in enumerate(cells) if at != place)
