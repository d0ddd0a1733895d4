{{- if include "lgr.servesHttp" . }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "lgr.metadata" (list . "http" "-http") | nindent 2 }}
data:
  worker.toml: |
    {{- include "lgr.config" (list . "http") | trim | nindent 4 }}
{{- end }}
