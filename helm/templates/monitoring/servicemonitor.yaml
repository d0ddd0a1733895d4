{{- /* Each target's `job` is the name of its Service, unless that has the `jobLabel`. The alerts count on that. */}}
{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "lgr.metadata" (list . "worker" "" .Values.serviceMonitor.labels) | nindent 2 }}
spec:
  jobLabel: lgr-worker/job
  selector:
    matchLabels:
      {{- omit (include "lgr.selectorLabels" (list . "worker") | fromYaml) "app.kubernetes.io/component" | toYaml | nindent 6 }}
  endpoints:
    - port: metrics
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
{{- end }}
