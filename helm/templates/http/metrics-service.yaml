{{- /* Its pods join the workers' job, as the alerts on tables and the store hold for both. */}}
{{- /* With "-http-metrics", the longest name would not fit a DNS label. */}}
{{- if include "lgr.servesHttp" . }}
apiVersion: v1
kind: Service
metadata:
  {{- include "lgr.metadata" (list . "http" "-web-metrics" (dict "lgr-worker/job" (include "lgr.fullname" .))) | nindent 2 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- include "lgr.metricsService" (list . "http") | nindent 2 }}
{{- end }}
