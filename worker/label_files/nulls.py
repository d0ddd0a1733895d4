"""How databases and spreadsheets write a cell that has no value."""

_NULLS = frozenset(
    {
        *("null", "nil", "none", "nan", "n/a", "na", "undefined", "blank"),
        *("\\n", "\\\\n", "-", "--", "–", "—", "?", "∅", "␀", "¤"),
        *("#n/a", "#nv", "#null!", "#ref!", "#value!", "#name?", "#error!"),
    }
)


def is_null(cell: str) -> bool:
    """In any case, and in any brackets, as `(null)` or `<NA>`."""
    return cell.strip("()[]<>").lower() in _NULLS
