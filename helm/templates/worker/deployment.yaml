{{- $worker := list . "worker" -}}
{{- $replicas := include "lgr.replicas" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "lgr.metadata" (append $worker "") | nindent 2 }}
  {{- if $replicas }}
  annotations:
    lgr-worker/states-replicas: "true"
  {{- end }}
spec:
  {{- if $replicas }}
  replicas: {{ $replicas }}
  {{- end }}
  {{- include "lgr.serviceDeployment" $worker | nindent 2 }}
