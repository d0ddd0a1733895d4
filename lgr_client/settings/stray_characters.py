"""Naming the characters that come with text from a web page or a word processor.

An editor shows them as the right ones, or not at all. No line is quoted: it may hold a secret.
"""

import re
import unicodedata

_PLACE = re.compile(r"\(at line (\d+), column (\d+)\)$")
_QUOTES = "“”„‟‘’‚‛«»″′"


def syntax_error(text: str, message: str) -> str:
    """tomllib's message, or a plainer one where such a character is the cause."""
    lines = text.split("\n")
    if place := _PLACE.search(message):
        number, column = map(int, place.groups())
    elif message.endswith("(at end of document)"):
        number, column = len(lines), len(lines[-1]) + 1
    else:
        return message
    if message.startswith("Cannot overwrite a value"):
        return f"line {number} sets a key again; is its [section] missing, or still behind a #?"
    line = lines[number - 1]
    if line.lstrip().startswith(("```", "~~~")):
        return f"line {number} is a Markdown fence; remove it"
    char = line[column - 1 : column]
    # A string that ends in the wrong quote is noticed only at the end of its line.
    if not char and (quote := next((each for each in line if each in _QUOTES), None)):
        char, column = quote, line.index(quote) + 1
    if char.isascii():
        return message
    where = f"line {number}, column {column}"
    if char.isalnum():
        return f"{where}: a name or value with letters outside ASCII needs quotes"
    return f"{where} has {_named(char)}; {_advice(char)}"


def unseen_in(value: object) -> str:
    """To follow a message on a value that looks right. Empty if nothing is hidden in it."""
    texts = value.values() if isinstance(value, dict) else [value]
    unseen = (c for text in texts if isinstance(text, str) for c in text if not c.isprintable())
    char = next(unseen, None)
    return f"; the value has {_named(char)}" if char else ""


def _named(char: str) -> str:
    return f"U+{ord(char):04X} {unicodedata.name(char, '')}".strip()


def _advice(char: str) -> str:
    if char.isspace():
        return "type a plain space in its place"
    if char in _QUOTES:
        return 'type a plain " in its place'
    plain = unicodedata.normalize("NFKC", char)
    return f"type a plain {plain} in its place" if plain.isascii() else "remove it"
