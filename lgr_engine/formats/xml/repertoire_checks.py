"""What the repertoire must keep to as a whole, however it was read (RFC 7940 5)."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from lgr_engine.formats.findings import Findings, spelled
from lgr_engine.model import Char, Condition, Range, Var


def check_entries(chars: Sequence[Char], ranges: Sequence[Range], findings: Findings) -> None:
    for char in [char for char in chars if len(char.text) != 1]:
        if char.tags:  # 5.5
            message = "only a single code point may have a tag; remove it from this sequence"
            findings.error("tag_on_sequence", message, char.line)
        if not char.text and not char.variants:  # 5.3.3
            message = "a <char> with an empty cp needs at least one <var>"
            findings.error("missing_element", message, char.line)
    for text, one, other in _defined_twice(chars, ranges):
        earlier, later = sorted((one.line or 0, other.line or 0))
        message = f"{spelled(text)} is already defined on line {earlier}; define it only once"
        findings.error("duplicate_code_point", message, later)
    for variants in [char.variants for char in chars if len(char.variants) > 1]:
        if len({variant.target for variant in variants}) < len(variants):
            _forbid_duplicate_variants(variants, findings)


def _forbid_duplicate_variants(variants: Sequence[Var], findings: Findings) -> None:
    """5.3.1"""
    seen: dict[tuple[str, Condition | None], Var] = {}
    for variant in variants:
        first = seen.setdefault((variant.target, variant.context), variant)
        if first is not variant:
            message = (
                f"the mapping to {spelled(variant.target)} is already on line {first.line},"
                " with the same context; remove one"
            )
            findings.error("duplicate_variant", message, variant.line)


def _defined_twice(
    chars: Sequence[Char], ranges: Sequence[Range]
) -> Iterator[tuple[str, Char | Range, Char | Range]]:
    yield from _overlapping(chars, ranges)
    if len({char.text for char in chars}) < len(chars):
        seen: dict[str, Char] = {}
        for char in chars:
            if (first := seen.setdefault(char.text, char)) is not char:
                yield char.text, first, char


def _overlapping(
    chars: Sequence[Char], ranges: Sequence[Range]
) -> Iterator[tuple[str, Range, Char | Range]]:
    reaching: list[Range] = []  # each ends later than all that start before it
    for span in sorted(ranges, key=lambda span: span.first):
        if reaching and span.first <= reaching[-1].last:
            yield chr(span.first), reaching[-1], span
        if not reaching or span.last > reaching[-1].last:
            reaching.append(span)
    starts = [span.first for span in reaching]
    for char in chars if reaching else ():
        if len(char.text) == 1:
            index = bisect_right(starts, ord(char.text))
            if index and ord(char.text) <= reaching[index - 1].last:
                yield char.text, reaching[index - 1], char
