{{- if include "lgr.servesHttp" . }}
apiVersion: v1
kind: Service
metadata:
  {{- include "lgr.metadata" (list . "http" "-http") | nindent 2 }}
  {{- with .Values.http.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.http.service.type }}
  selector:
    {{- include "lgr.selectorLabels" (list . "http") | nindent 4 }}
  ports:
    - {name: http, port: {{ .Values.http.service.port }}, targetPort: http}
{{- end }}
