"""Where two labels differ, for showing to a person."""

from difflib import SequenceMatcher


def aligned(one: str, other: str) -> list[tuple[str, str]]:
    """Both, cut into parts that stand for each other. A part may be empty."""
    if len(one) == len(other):
        return list(zip(one, other, strict=True))
    parts: list[tuple[str, str]] = []
    for _, start, end, other_start, other_end in SequenceMatcher(None, one, other).get_opcodes():
        first, second = one[start:end], other[other_start:other_end]
        parts += aligned(first, second) if len(first) == len(second) else [(first, second)]
    return parts
