"""`promtool test rules`: each fault fires its alerts and no others, and health fires none."""

import re

import yaml

from tests.deploy.chart import NAMESPACE, PROXY, SWITCHES, Release
from tests.deploy.prometheus import ALERTS, RULES, promtool
from tests.support import ROOT

MINUTES = 70


def flat(value):
    return f"{value}+0x{MINUTES}"


def rising(each_minute):
    return f"0+{each_minute}x{MINUTES}"


def blip(usual, odd, minutes=1):
    return " ".join([str(usual)] * 10 + [str(odd)] * minutes) + f" {flat(usual)}"


ONCE = f"0+0x20 {flat(1)}"
GONE = "1+0x20 stale"
BULK = 'lgr_queue_messages{queue="bulk"}'

# A healthy process is not a perfect one: clients err, and a little goes wrong now and then.
WORKER = {
    "up": flat(1),
    "lgr_broker_connected": flat(1),
    "lgr_broker_blocked": flat(0),
    'lgr_queue_messages{queue="requests"}': flat(900),
    BULK: flat(0),
    'lgr_queue_messages{queue="retry"}': flat(1),
    'lgr_queue_messages{queue="dead"}': flat(0),
    "lgr_requests_expired_total": ONCE,
    'lgr_requests_total{op="check"}': rising(1000),
    'lgr_errors_total{code="exists"}': rising(300),
    'lgr_errors_total{code="unavailable"}': rising(5),
    'lgr_request_seconds_bucket{op="check",le="0.25"}': rising(995),
    'lgr_request_seconds_bucket{op="check",le="1.0"}': rising(1000),
    'lgr_request_seconds_bucket{op="check",le="+Inf"}': rising(1000),
    'lgr_request_seconds_bucket{op="variants",le="0.25"}': rising(0),
    'lgr_request_seconds_bucket{op="variants",le="1.0"}': rising(100),
    'lgr_request_seconds_bucket{op="variants",le="+Inf"}': rising(100),
    'lgr_request_wait_seconds_bucket{lane="urgent",le="1.0"}': rising(995),
    'lgr_request_wait_seconds_bucket{lane="urgent",le="60.0"}': rising(1000),
    'lgr_request_wait_seconds_bucket{lane="urgent",le="+Inf"}': rising(1000),
    'lgr_request_wait_seconds_bucket{lane="bulk",le="1.0"}': rising(0),
    'lgr_request_wait_seconds_bucket{lane="bulk",le="60.0"}': rising(100),
    'lgr_request_wait_seconds_bucket{lane="bulk",le="+Inf"}': rising(100),
    'lgr_zone_ready{zone="example"}': flat(1),
    'lgr_table_broken{table="de"}': flat(0),
    'lgr_reload_ok{source="tables"}': flat(1),
    'lgr_reload_ok{source="configuration"}': flat(1),
    'lgr_table_info{table="de",version="1"}': flat(1),
    'lgr_table_in_force{table="de"}': flat(1),
    'lgr_table_in_force{table="retired"}': flat(0),
    'lgr_labels_total{table="de",disposition="valid"}': rising(1000),
    "lgr_store_up": flat(1),
    'lgr_store_trusted{zone="example"}': blip(1, 0),
    'lgr_store_rebuilding{zone="example"}': blip(0, 1, minutes=30),
    'lgr_store_oldest_hold_seconds{zone="example",op="register"}': flat(2),
    'lgr_store_oldest_hold_seconds{zone="example",op="transfer"}': flat(5 * 86_400),
}
EPP_PROXY = {
    "up": flat(1),
    'lgr_epp_refusals_total{command="create",code="2306"}': rising(50),
    'lgr_epp_refusals_total{command="create",code="2400"}': ONCE,
    'lgr_epp_sessions_ended_total{cause="idle"}': rising(5),
    'lgr_epp_sessions_ended_total{cause="server_failed"}': ONCE,
    'lgr_epp_unsettled_total{cause="unknown_outcome"}': flat(0),
    "lgr_epp_unchecked_total{}": flat(0),
    "lgr_epp_holds_unsettled": blip(0, 3, minutes=5),
}
HEALTHY = {"a": WORKER, "b": WORKER, "proxy": EPP_PROXY}
UNREACHABLE = dict.fromkeys(WORKER) | {"up": flat(0)}
OLD_VERSION = 'lgr_table_info{table="de",version="1"}'
NEW_VERSION = 'lgr_table_info{table="de",version="2"}'

# The alerts that must fire, and how each process differs from health. None removes a series.
CASES = [
    ("", {}),
    (
        "",
        {"a": {"up": blip(1, 0, 3), "lgr_store_up": blip(1, 0), "lgr_broker_blocked": blip(0, 1)}},
    ),
    ("", {"proxy": dict.fromkeys(EPP_PROXY)}),
    (
        "",
        {
            "a": {OLD_VERSION: GONE, NEW_VERSION: f"_x21 {flat(1)}"},
            "b": {OLD_VERSION: "1+0x23 stale", NEW_VERSION: f"_x24 {flat(1)}"},
        },
    ),
    ("LgrNoWorker", dict.fromkeys("ab", dict.fromkeys(WORKER))),
    ("LgrNoWorker LgrWorkerDown", dict.fromkeys("ab", UNREACHABLE)),
    ("LgrNoWorker LgrWorkerDown", {name: {"lgr_broker_connected": flat(0)} for name in "ab"}),
    ("LgrWorkerDown", {"a": UNREACHABLE}),
    ("LgrWorkerDown", {"a": {"lgr_broker_connected": flat(0)}}),
    ("LgrBrokerBlocking", {"a": {"lgr_broker_blocked": flat(1)}}),
    ("LgrBacklog", {"a": {'lgr_queue_messages{queue="requests"}': rising(100)}}),
    (
        "LgrUrgentWaiting",
        {"a": {'lgr_request_wait_seconds_bucket{lane="urgent",le="1.0"}': rising(950)}},
    ),
    ("", {"a": {BULK: f"100000-1000x{MINUTES}"}}),
    ("", {"a": {BULK: blip(0, 100_000, minutes=45)}}),
    ("LgrBulkBacklog", {"a": {BULK: rising(1000)}}),
    ("LgrBulkBacklog", {"a": {BULK: flat(5)}}),
    ("LgrRequestsExpiring", {"a": {"lgr_requests_expired_total": rising(3)}}),
    ("LgrDeadLetters", {"a": {'lgr_queue_messages{queue="dead"}': ONCE}}),
    ("LgrErrors", {"a": {'lgr_errors_total{code="unavailable"}': rising(30)}}),
    ("LgrErrors", {"a": {'lgr_errors_total{code="internal"}': rising(30)}}),
    ("LgrSlowChecks", {"a": {'lgr_request_seconds_bucket{op="check",le="0.25"}': rising(950)}}),
    ("LgrZoneNotReady", {"a": {'lgr_zone_ready{zone="example"}': flat(0)}}),
    ("LgrTableBroken", {"a": {'lgr_table_broken{table="de"}': flat(1)}}),
    ("LgrReloadFailing", {"a": {'lgr_reload_ok{source="configuration"}': flat(0)}}),
    ("LgrTableVersionSkew", {"a": {OLD_VERSION: None, NEW_VERSION: flat(1)}}),
    ("LgrTableVersionSkew", {"a": {OLD_VERSION: None}}),
    ("LgrTableNotInForce", {"a": {'lgr_table_in_force{table="de"}': flat(0)}}),
    ("LgrStoreDown", {"a": {"lgr_store_up": flat(0)}}),
    ("LgrStoreNotTrusted", {"a": {'lgr_store_trusted{zone="example"}': flat(0)}}),
    ("LgrKeyRebuildSlow", {"a": {'lgr_store_rebuilding{zone="example"}': flat(1)}}),
    (
        "LgrHoldsUnsettled",
        {"a": {'lgr_store_oldest_hold_seconds{zone="example",op="register"}': rising(120)}},
    ),
    (
        "LgrHoldsUnsettled",
        {"a": {'lgr_store_oldest_hold_seconds{zone="example",op="transfer"}': flat(9 * 86_400)}},
    ),
    ("LgrEppProxyDown", {"proxy": {"up": flat(0)}}),
    ("LgrEppProxyDown", {"proxy": {"up": GONE}}),
    (
        "LgrEppFailingClosed",
        {"proxy": {'lgr_epp_refusals_total{command="create",code="2400"}': rising(2)}},
    ),
    (
        "LgrEppServerFailing",
        {"proxy": {'lgr_epp_sessions_ended_total{cause="server_failed"}': rising(2)}},
    ),
    ("LgrEppHoldsWaiting", {"proxy": {"lgr_epp_holds_unsettled": ONCE}}),
    ("LgrEppSyncDue", {"proxy": {'lgr_epp_unsettled_total{cause="unknown_outcome"}': ONCE}}),
    ("LgrEppUnchecked", {"proxy": {"lgr_epp_unchecked_total{}": ONCE}}),
]


def series(changes, worker='job="lgr-worker"', proxy='job="lgr-epp-proxy"'):
    for instance, healthy in HEALTHY.items():
        target = f'{proxy if instance == "proxy" else worker},instance="{instance}"'
        for selector, values in (healthy | changes.get(instance, {})).items():
            name, _, labels = selector.removesuffix("}").partition("{")
            if values is not None:
                yield {"series": f"{name}{{{target},{labels}}}", "values": values}


def case(alerts, inputs):
    """Compares the alerts that fired at any time."""
    fired = f'group by (alertname) (max_over_time(ALERTS{{alertstate="firing"}}[{MINUTES}m]))'
    samples = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in alerts.split()]
    return {
        "interval": "1m",
        "input_series": list(inputs),
        "promql_expr_test": [{"expr": fired, "eval_time": f"{MINUTES}m", "exp_samples": samples}],
    }


def run(folder, rules, cases):
    path = folder / "cases.yaml"
    path.write_text(yaml.dump({"rule_files": [str(rules)], "tests": cases}))
    promtool("test", "rules", path)


def test_each_alert_fires_for_its_fault_alone(prometheus_installed, tmp_path):
    assert {name for names, _ in CASES for name in names.split()} == {r["alert"] for r in RULES}
    run(tmp_path, ALERTS, [case(alerts, series(changes)) for alerts, changes in CASES])


def test_the_rules_of_a_release_watch_that_release_alone(prometheus_installed, tmp_path):
    rules = tmp_path / "rules.yaml"
    rules.write_text(yaml.dump(Release(PROXY, SWITCHES)["monitoring/prometheusrule"]["spec"]))

    def within(namespace, changes):
        scope = f'namespace="{namespace}",job='
        return list(series(changes, scope + '"lgr"', scope + '"lgr-epp-metrics"'))

    faults = {"a": {"lgr_store_up": flat(0)}, "proxy": {"up": flat(0)}}
    cases = [
        case("LgrStoreDown LgrEppProxyDown", within(NAMESPACE, faults)),
        case("", within(NAMESPACE, {}) + within("staging", faults)),
        case("LgrNoWorker", within("staging", {})),
    ]
    run(tmp_path, rules, cases)


def test_each_alert_has_its_entry_in_the_runbook():
    entries = re.findall(r"(?m)^## (\w+)\n\n\S", (ROOT / "docs" / "runbook.md").read_text())
    assert entries == [rule["alert"] for rule in RULES]
    for rule in RULES:
        assert rule["annotations"]["runbook_url"] == f"docs/runbook.md#{rule['alert'].lower()}"
        assert rule["labels"]["severity"] in ("info", "warning", "critical")
