{{- if include "lgr.servesHttp" . }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "lgr.metadata" (list . "http" "-http") | nindent 2 }}
spec:
  replicas: {{ .Values.http.replicaCount }}
  {{- include "lgr.serviceDeployment" (list . "http") | nindent 2 }}
{{- end }}
