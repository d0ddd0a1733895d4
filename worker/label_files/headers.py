"""Which column of a header holds what."""

import re
from collections.abc import Mapping, Sequence

from msgspec import Struct

from lgr_engine.decoding import replace_undecoded, require_decoded
from worker.label_files.cells import have_one_label, is_null
from worker.label_files.errors import RowError

OWN_COLUMN = "lgr_details"
"""Only the files that `lgr registry export` writes have it."""


def _ids(*parties: str) -> str:
    """Not `_name`: two holders can have one name."""
    suffixes = ("", "_id", "_handle", "_roid", "_code")
    return " ".join(party + suffix for party in parties for suffix in suffixes)


# For each role, ranks of headers. A lower rank counts only where the file has none of a higher.
_HEADERS = {
    "label": (
        "label u_label a_label domain domain_name fqdn fully_qualified_domain_name"
        " domain_label idn_label idn_domain unicode_name ascii_name ldh_name ace_name punycode",
        "idn sld name",
    ),
    "registrar": (
        _ids("registrar", "sponsor", "sponsoring_registrar", "sponsoring_client", "current_sponsor")
        + " clid client_id registrar_clid",
        "registrar_iana_id iana_id",
    ),
    "registrant": (
        _ids("registrant", "owner", "holder", "registrant_contact", "owner_contact", "domain_owner")
        + " registry_registrant_id domain_holder owner_c",
        "contact_id",
    ),
    # Not `language`, which is more often the contact's.
    "table": (
        "table table_id idn_table idn_table_id idn_table_ref lgr",
        "idn_lang idn_language idn_tag idn_script language_tag lang_tag",
    ),
}


def header_key(cell: str) -> str:
    """A column's name, whatever its case, word breaks and number."""
    return re.sub(r"[\s_:-]", "", cell.lower()).removesuffix("s")


_RANKS = {
    role: [[header_key(name) for name in rank.split()] for rank in ranks]
    for role, ranks in _HEADERS.items()
}
KNOWN_KEYS = frozenset(key for ranks in _RANKS.values() for rank in ranks for key in rank)


def places(role: str, header: Sequence[str], chosen: Mapping[str, str]) -> list[int]:
    """The columns that claim the role, the preferred first."""
    keys = [header_key(cell) for cell in header]
    if role in chosen:
        exact = [place for place, cell in enumerate(header) if cell and cell == chosen[role]]
        if exact or not chosen[role]:
            return exact
        ranks = [[header_key(chosen[role])]]
    else:
        taken = {header_key(name) for name in chosen.values()}
        keys = ["" if key in taken else key for key in keys]
        ranks = _RANKS.get(role, [[header_key(role)]])
    for rank in ranks:
        if found := [place for wanted in rank for place, key in enumerate(keys) if key == wanted]:
            return found
    return []


class Column(Struct, frozen=True):
    role: str
    header: Sequence[str]
    place: int
    rivals: Sequence[int]
    """Others that claim the role. They may only repeat its values, or fill its gaps."""

    @classmethod
    def find(
        cls, role: str, header: Sequence[str], chosen: Mapping[str, str], line: int | None
    ) -> "Column | None":
        found = places(role, header, chosen)
        if len({header_key(header[place]) for place in found}) < len(found):
            raise RowError(f"the header names {role} twice", line)
        if not found and chosen.get(role):
            has = replace_undecoded(", ".join(filter(None, header))[:300]) or "no header"
            raise RowError(f"there is no column {chosen[role]!r}; the file has {has}", line)
        rivals = () if OWN_COLUMN in header else found[1:]
        return cls(role, header, found[0], rivals) if found else None

    def read(self, cells: Sequence[str], line: int) -> str:
        place = self.place
        for rival in self.rivals:
            if self._is_gap(cells[rival]) or self._agree(cells[place], cells[rival]):
                continue
            if not self._is_gap(cells[place]):
                one, other = (
                    f"{self.header[at]!r} has {cells[at][:60]!r}" for at in (place, rival)
                )
                raise RowError(
                    f"two columns could hold the {self.role}: {one}, and {other}; "
                    f"choose one with --{self.role}-column",
                    line,
                )
            place = rival
        return require_decoded(cells[place], line)

    def _is_gap(self, cell: str) -> bool:
        # As a label, `null` is a name like any other.
        return not cell or (is_null(cell) and (self.role != "label" or not cell.islower()))

    def _agree(self, one: str, other: str) -> bool:
        return have_one_label(one, other) if self.role == "label" else one == other
