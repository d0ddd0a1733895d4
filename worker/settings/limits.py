"""[limits]: what one request, or one table, may cost."""

from lgr_client.settings.section import Count, Section
from lgr_engine import Limits

_ENGINE = Limits()


class LimitsSettings(Section, frozen=True, kw_only=True):
    max_request_bytes: Count = 1024 * 1024
    """Of one request. `[broker]` and `[epp]` bound what their transports carry."""
    max_labels: Count = 1000
    """Labels in one request."""
    max_tables: Count = 64
    """Tables that one request names."""
    check_budget: Count = 500_000
    """Steps, of about a microsecond, that one request may spend on checking its labels."""
    default_variants: Count = 1000
    """Variants listed for each label, where the request gives no `limit`."""
    max_variants: Count = 100_000
    """Variants listed in one reply, over all its labels."""
    max_variant_searches: Count = 5000
    """Labels times tables, in one request for variants."""
    variant_budget: Count = 2_000_000
    """Steps, of about a microsecond, that one request may spend on listing variants."""

    max_table_bytes: Count = _ENGINE.max_table_bytes
    """Of a table's file. A table past this or the next four does not load."""
    max_nesting: Count = _ENGINE.max_nesting
    """Depth of a table's classes and rules, references followed."""
    max_mappings: Count = _ENGINE.max_mappings
    """Variant mappings of a table, after any transitive closure."""
    max_rule_size: Count = _ENGINE.max_rule_size
    """Match operators of a table's rules, references and counts expanded."""
    max_actions: Count = _ENGINE.max_actions
    """Actions of a table."""
    max_cached_states: Count = _ENGINE.max_cached_states
    """States that one automaton keeps before it starts afresh. No answer depends on it."""

    def for_tables(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.__struct_fields__})
