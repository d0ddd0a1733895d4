{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "lgr.metadata" (list . "test" "-test") | nindent 2 }}
spec:
  {{- include "lgr.isolate" (list . "test") | nindent 2 }}
  egress:
    {{- include "lgr.egress" (list . "broker") | nindent 4 }}
    {{- include "lgr.allowOwn" (list . "worker" "to") | nindent 4 }}
    {{- include "lgr.allowOwn" (list . "epp-proxy" "to") | nindent 4 }}
    {{- include "lgr.allowOwn" (list . "http" "to") | nindent 4 }}
{{- end }}
