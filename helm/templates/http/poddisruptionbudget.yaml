{{- if and (include "lgr.servesHttp" .) .Values.podDisruptionBudget.enabled }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "lgr.metadata" (list . "http" "-http") | nindent 2 }}
spec:
  {{- include "lgr.disruptionBudget" (list . "http") | nindent 2 }}
{{- end }}
