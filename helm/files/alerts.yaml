# A rules file for Prometheus, as it is. The chart replaces the two job names with its own.
# Every worker reports the same queue and the same store: take the max of those, never the sum.
groups:
  - name: lgr-worker
    rules:
      - alert: LgrNoWorker
        expr: >-
          absent(lgr_broker_connected{job="lgr-worker"})
          or max by (namespace, job) (lgr_broker_connected{job="lgr-worker"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is connected to the broker.
          runbook_url: docs/runbook.md#lgrnoworker

      - alert: LgrWorkerDown
        expr: up{job="lgr-worker"} == 0 or lgr_broker_connected{job="lgr-worker"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The worker {{ $labels.instance }} is down, or cannot reach the broker.
          runbook_url: docs/runbook.md#lgrworkerdown

      - alert: LgrBrokerBlocking
        expr: max by (namespace, job) (lgr_broker_blocked{job="lgr-worker"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The broker is short of memory or disk, and takes no replies.
          runbook_url: docs/runbook.md#lgrbrokerblocking

      - alert: LgrBacklog
        expr: >-
          max by (namespace, job, queue)
          (lgr_queue_messages{job="lgr-worker", queue=~"requests|retry"}) > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} messages wait in the {{ $labels.queue }} queue."
          runbook_url: docs/runbook.md#lgrbacklog

      # Workers hold `prefetch` requests each, so callers can wait long beside a short queue.
      - alert: LgrUrgentWaiting
        expr: >-
          histogram_quantile(0.99, sum by (namespace, job, le)
          (rate(lgr_request_wait_seconds_bucket{job="lgr-worker", lane="urgent"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than one urgent request in a hundred waits over a second for a worker.
          runbook_url: docs/runbook.md#lgrurgentwaiting

      # A report fills this lane by design. Only a backlog that does not shrink needs a look.
      - alert: LgrBulkBacklog
        expr: >-
          max by (namespace, job) (lgr_queue_messages{job="lgr-worker", queue="bulk"}) > 0
          unless max by (namespace, job) (lgr_queue_messages{job="lgr-worker", queue="bulk"})
          < max by (namespace, job) (lgr_queue_messages{job="lgr-worker", queue="bulk"} offset 30m)
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $value }} requests wait in the bulk lane, which is not draining."
          runbook_url: docs/runbook.md#lgrbulkbacklog

      - alert: LgrRequestsExpiring
        expr: sum by (namespace, job) (rate(lgr_requests_expired_total{job="lgr-worker"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Requests keep expiring before a worker gets to them.
          runbook_url: docs/runbook.md#lgrrequestsexpiring

      - alert: LgrDeadLetters
        expr: max by (namespace, job) (lgr_queue_messages{job="lgr-worker", queue="dead"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} requests are in the dead-letter queue."
          runbook_url: docs/runbook.md#lgrdeadletters

      - alert: LgrErrors
        expr: >-
          sum by (namespace, job)
          (rate(lgr_errors_total{job="lgr-worker", code=~"internal|unavailable"}[5m]))
          / sum by (namespace, job) (rate(lgr_requests_total{job="lgr-worker"}[5m])) > 0.01
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests fail through no fault of theirs."
          runbook_url: docs/runbook.md#lgrerrors

      - alert: LgrSlowChecks
        expr: >-
          histogram_quantile(0.99, sum by (namespace, job, le)
          (rate(lgr_request_seconds_bucket{job="lgr-worker", op="check"}[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than one check in a hundred takes over 250 ms.
          runbook_url: docs/runbook.md#lgrslowchecks

      - alert: LgrZoneNotReady
        expr: min by (namespace, job, zone) (lgr_zone_ready{job="lgr-worker"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A worker lacks a table of the zone {{ $labels.zone }}.
          runbook_url: docs/runbook.md#lgrzonenotready

      - alert: LgrTableBroken
        expr: max by (namespace, job, table) (lgr_table_broken{job="lgr-worker"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The file of the table {{ $labels.table }} does not load.
          runbook_url: docs/runbook.md#lgrtablebroken

      - alert: LgrReloadFailing
        expr: min by (namespace, job, source) (lgr_reload_ok{job="lgr-worker"}) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A worker cannot read its {{ $labels.source }} again.
          runbook_url: docs/runbook.md#lgrreloadfailing

      # Workers with a table's commonest version, against all workers: a missing table counts too.
      - alert: LgrTableVersionSkew
        expr: >-
          max by (namespace, job, table)
          (count by (namespace, job, table, version) (lgr_table_info{job="lgr-worker"}))
          < on (namespace, job) group_left
          count by (namespace, job) (lgr_reload_ok{job="lgr-worker", source="tables"})
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The workers do not all serve one version of the table {{ $labels.table }}.
          runbook_url: docs/runbook.md#lgrtableversionskew

      - alert: LgrTableNotInForce
        expr: >-
          min by (namespace, job, table) (lgr_table_in_force{job="lgr-worker"}) == 0
          and sum by (namespace, job, table) (rate(lgr_labels_total{job="lgr-worker"}[1h])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The table {{ $labels.table }} is in use outside its validity dates.
          runbook_url: docs/runbook.md#lgrtablenotinforce

      - alert: LgrStoreDown
        expr: min by (namespace, job) (lgr_store_up{job="lgr-worker"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A worker gets no answer from the store.
          runbook_url: docs/runbook.md#lgrstoredown

      - alert: LgrStoreNotTrusted
        expr: min by (namespace, job, zone) (lgr_store_trusted{job="lgr-worker"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The store may lack names of the zone {{ $labels.zone }}, which is unavailable.
          runbook_url: docs/runbook.md#lgrstorenottrusted

      - alert: LgrKeyRebuildSlow
        expr: max by (namespace, job, zone) (lgr_store_rebuilding{job="lgr-worker"}) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The keys of the zone {{ $labels.zone }} have been rebuilding for an hour.
          runbook_url: docs/runbook.md#lgrkeyrebuildslow

      # `lgr registry sync` gives a pending transfer seven days.
      - alert: LgrHoldsUnsettled
        expr: >-
          max by (namespace, job, zone, op)
          (lgr_store_oldest_hold_seconds{job="lgr-worker", op="register"}) > 3600
          or max by (namespace, job, zone, op)
          (lgr_store_oldest_hold_seconds{job="lgr-worker", op="transfer"}) > 8 * 86400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A {{ $labels.op }} in the zone {{ $labels.zone }} is neither confirmed nor released.
          runbook_url: docs/runbook.md#lgrholdsunsettled

  - name: lgr-epp-proxy
    rules:
      # Pods that are gone have no `up`, and neither has a proxy that was never wanted.
      - alert: LgrEppProxyDown
        expr: >-
          max by (namespace, job) (max_over_time(up{job="lgr-epp-proxy"}[1d]))
          unless max by (namespace, job) (up{job="lgr-epp-proxy"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No EPP proxy is running.
          runbook_url: docs/runbook.md#lgreppproxydown

      - alert: LgrEppFailingClosed
        expr: >-
          sum by (namespace, job)
          (rate(lgr_epp_refusals_total{job="lgr-epp-proxy", code="2400"}[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Registrars get 2400, as the proxy gets no answer from the workers.
          runbook_url: docs/runbook.md#lgreppfailingclosed

      - alert: LgrEppServerFailing
        expr: >-
          sum by (namespace, job)
          (rate(lgr_epp_sessions_ended_total{job="lgr-epp-proxy", cause="server_failed"}[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The EPP server behind the proxy is down or slow.
          runbook_url: docs/runbook.md#lgreppserverfailing

      - alert: LgrEppHoldsWaiting
        expr: sum by (namespace, job) (lgr_epp_holds_unsettled{job="lgr-epp-proxy"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: No worker has taken the confirm or release of {{ $value }} holds.
          runbook_url: docs/runbook.md#lgreppholdswaiting

      - alert: LgrEppSyncDue
        expr: >-
          sum by (namespace, job, cause)
          (increase(lgr_epp_unsettled_total{job="lgr-epp-proxy"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: The store may differ from the registry ({{ $labels.cause }}).
          runbook_url: docs/runbook.md#lgreppsyncdue

      - alert: LgrEppUnchecked
        expr: >-
          sum by (namespace, job)
          (increase(lgr_epp_unchecked_total{job="lgr-epp-proxy"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: EPP commands in an unknown namespace pass unchecked.
          runbook_url: docs/runbook.md#lgreppunchecked
