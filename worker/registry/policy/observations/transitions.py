"""What one observation does to one registered name. A hint only blocks; a proof may also grant.

The tables are taken in their order here, and each sees the name as the last one left it. In each,
the first row that fits applies. If none fits, or the observation is too old, nothing changes.
`observed_name.py` defines the states, events and actions.
"""

from typing import TypeAlias

Transitions: TypeAlias = tuple[tuple[str, str, str, str], ...]

# fmt: off
CREATE: Transitions = (
    # state               event                    weight    actions
    ("any",               "its held create",       "either", ""),
    ("create in review",  "create may be pending", "either", ""),
    ("create in review",  "any",                   "either", "end_create"),
    # The name exists, but nothing says that the held create made it.
    ("create held",       "no sponsor shown",      "either", "forget_holder"),
    ("create held",       "any",                   "either", "end_create"),
)

REGISTRAR: Transitions = (
    ("any",               "no sponsor implied",    "either", ""),
    ("no sponsor",        "sponsor unknown",       "either", ""),
    ("any",               "sponsor unknown",       "either", "forget_holder"),
    ("any",               "same sponsor",          "hint",   ""),
    ("any",               "same sponsor",          "proof",  "note_unmoved"),
    ("transfer held",     "requester now sponsor", "hint",   "note_may_have_moved"),
    ("transfer held",     "requester now sponsor", "proof",  "complete_transfer"),
    # From here on, the sponsor is not the one that the store has.
    ("no sponsor",        "any",                   "hint",   ""),
    ("any",               "any",                   "hint",   "forget_holder"),
    ("no sponsor",        "any",                   "proof",  "set_sponsor"),
    ("any",               "sponsor respelt",       "proof",  "set_sponsor"),
    ("no move held",      "transferred",           "proof",  "set_sponsor"),
    ("requester unknown", "any",                   "proof",  "forget_holder set_sponsor release"),
    ("any",               "any",                   "proof",  "forget_holder set_sponsor"),
)

REGISTRANT: Transitions = (
    ("any",               "no registrant shown",   "either", ""),
    # The awaited change may have been made, and then undone.
    ("update in review",  "same, no update",       "either", "forget_next_registrant"),
    ("any",               "same registrant",       "either", ""),
    ("any",               "sponsor not confirmed", "either", "forget_registrant"),
    ("any",               "any",                   "hint",   "forget_registrant"),
    ("update held",       "awaited registrant",    "proof",  "complete_update"),
    ("any",               "any",                   "proof",  "set_registrant"),
)

TRANSFER: Transitions = (
    ("transfer held",     "held transfer pending", "either", ""),
    # A sponsor cannot ask for its own name.
    ("any",               "sponsor requests it",   "proof",  "forget_holder hold_transfer"),
    # This hold replaces that of the change of registrant.
    ("update held",       "transfer pending",      "either", "forget_registrant hold_transfer"),
    ("any",               "transfer pending",      "either", "hold_transfer"),
    ("may have moved",    "transfer ended",        "proof",  "release forget_holder"),
    ("may have moved",    "held transfer failed",  "hint",   "release forget_holder"),
    ("transfer held",     "transfer ended",        "proof",  "release"),
    ("transfer held",     "held transfer failed",  "hint",   "release"),
    ("update in review",  "update ended",          "proof",  "release"),
)

DELETION: Transitions = (
    ("any",               "delete pending",        "hint",   ""),
    ("any",               "delete pending",        "proof",  "mark_deleted"),
    ("deleted",           "delete ended",          "proof",  "undelete"),
    ("deleted",           "any",                   "proof",  "undelete mark_restoring"),
    ("deleted",           "sign of life",          "hint",   "undelete mark_restoring"),
    # The delete may yet reach the store, and must find the name changed.
    ("any",               "restored",              "either", "mark_changed"),
)

REVIEW: Transitions = (
    ("any",               "action put off",        "proof",  "await_review"),
)
# fmt: on

ALL = CREATE, REGISTRAR, REGISTRANT, TRANSFER, DELETION, REVIEW
OF_THE_HOLDER = REGISTRAR, REGISTRANT, TRANSFER
