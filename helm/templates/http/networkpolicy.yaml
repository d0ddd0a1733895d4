{{- if and (include "lgr.servesHttp" .) .Values.networkPolicy.enabled }}
{{- $needs := list . }}
{{- if eq .Values.store.type "postgresql" }}{{ $needs = append $needs "store" }}{{ end }}
{{- $clients := dig "httpClients" "peers" list .Values.networkPolicy }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "lgr.metadata" (list . "http" "-http") | nindent 2 }}
spec:
  {{- include "lgr.isolate" (list . "http") | nindent 2 }}
  ingress:
    {{- include "lgr.allow" (list "from" $clients (list (include "lgr.httpPort" .))) | nindent 4 }}
    {{- include "lgr.metricsIngress" . | nindent 4 }}
  egress:
    {{- include "lgr.egress" $needs | nindent 4 }}
    {{- with .Values.networkPolicy.extraEgress }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- end }}
