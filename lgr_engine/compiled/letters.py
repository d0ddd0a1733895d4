"""Letters: one code point stands for all that `check` treats alike, so automata stay small."""

from collections.abc import Hashable, Sequence

from lgr_engine import model
from lgr_engine.compiled.actions import Actions
from lgr_engine.compiled.automaton import Automaton
from lgr_engine.compiled.repertoire import Repertoire


class Letters:
    """Also finds the *irregular* elements: those whose share of the index label, or whose
    reflexive type, depends on the context or on how the label is partitioned. For a label with
    none, the index label is one `str.translate` and the marks are those of its code points.
    """

    def __init__(self, repertoire: Repertoire, automaton: Automaton, actions: Actions) -> None:
        self._repertoire = repertoire
        self._symbol = automaton.symbol
        self._actions = actions
        self._in_sequences = repertoire.in_sequences
        # A mapping from the empty sequence applies between any two code points.
        self._inserts = "" in repertoire.chars
        self._by_traits: dict[Hashable, str] = {}
        self.known: dict[str, str] = {}
        self.lowest: dict[int, int | str] = {}
        self.marks: dict[str, int] = {}
        self.irregular: set[str] = set()
        # True for a code point with mappings. Unlike a set, the collector need not walk this.
        self._notable = dict.fromkeys(self._in_sequences, False) | {
            text: True for text, char in repertoire.chars.items() if char.variants
        }
        self._pairs = {
            text[n : n + 2] for text in repertoire.sequences for n in range(len(text) - 1)
        }
        for text, char in repertoire.chars.items():
            if len(text) == 1:
                self._add(char)
        for text in self._in_sequences.difference(self.known):
            self._add(repertoire.entry(text) or model.Char(text))
        self.irregular.update([text for text in repertoire.sequences if self._is_irregular(text)])

    def of(self, char: str) -> str:
        letter = self.known.get(char)
        if letter is not None:
            return letter
        entry = self._repertoire.entry(char)
        return self._add(entry) if entry else self._by_traits.setdefault(self._symbol(char), char)

    def cover(self, label: str) -> bool:
        """Whether each code point is in the repertoire, by itself or in a sequence."""
        return all(char in self.known or self._repertoire.entry(char) for char in label)

    def places_to_try(self, label: str, all_contexts: bool) -> Sequence[tuple[int, bool]]:
        """The positions that have a mapping or may be part of a sequence, and whether the latter.

        Any other code point is an element in every partition, so in an eligible label it fits.
        """
        if all_contexts or self._inserts:
            return [(at, True) for at in range(len(label))]
        places, at, notable, pairs = [], 0, self._notable, self._pairs
        for char in label:
            if char in notable:
                if char in self._in_sequences and (
                    label[at : at + 2] in pairs or label[at - 1 : at + 1] in pairs
                ):
                    places.append((at, True))
                elif notable[char]:
                    places.append((at, False))
            at += 1  # noqa: SIM113 - faster than `enumerate`
        return places

    def _add(self, char: model.Char) -> str:
        text = lowest = char.text
        reflexive = None
        irregular = False
        for var in char.variants:
            if var.target == text:
                irregular |= reflexive is not None or var.context is not None
                reflexive = var
            elif var.target < lowest:
                irregular |= var.context is not None
                lowest = var.target
        marks = self._actions.marks(reflexive.type) if reflexive else self._actions.unmapped
        traits = (self._symbol(text), char.context, marks, irregular)
        letter = text if text in self._in_sequences else self._by_traits.setdefault(traits, text)
        self.marks[letter] = marks
        if irregular:
            self.irregular.add(letter)
        self.lowest[ord(text)] = ord(lowest) if len(lowest) == 1 else lowest
        # Last, because other threads take it to mean that the rest is there.
        self.known[text] = letter
        return letter

    def _is_irregular(self, sequence: str) -> bool:
        variants = self._repertoire.chars[sequence].variants
        certain = [var.target for var in variants if var.context is None]
        lowest = min([sequence, *certain])
        return (
            lowest != sequence.translate(self.lowest)
            or any(var.target == sequence or var.target < lowest for var in variants)
            or any(self.marks[char] != self._actions.unmapped for char in sequence)
        )
