"""The HTTP status of each error code."""

from lgr_client.messages.envelope import ErrorCode

STATUSES: dict[ErrorCode, int] = {
    "bad_request": 400,
    "unauthorized": 401,
    "unknown_table": 404,
    "unknown_zone": 404,
    "not_found": 404,
    "table_not_in_force": 409,
    "exists": 409,
    "blocked_variant": 409,
    "not_same_entity": 409,
    "conflict": 409,
    "too_large": 413,
    "invalid_label": 422,
    "internal": 500,
    "unavailable": 503,
}
