{{- $name := include "lgr.fullname" . -}}
{{- $http := include "lgr.servesHttp" . -}}
{{- /* With HTTP alone there is no broker, and no Secret for one. */ -}}
{{- $workers := or (not $http) .Values.replicaCount (ne .Values.autoscaling.type "none") -}}
apiVersion: v1
kind: Pod
metadata:
  {{- include "lgr.metadata" (list . "test" "-test" .Values.podLabels) | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  {{- include "lgr.podSpec" . | nindent 2 }}
  containers:
    - name: test
      command:
        - python
        - -c
        - |
          {{- .Files.Get "files/chart_test.py" | trim | nindent 10 }}
      args:
        - /etc/lgr/config/worker.toml
        {{- if $workers }}
        - http://{{ $name }}:{{ .Values.service.port }}/readyz
        {{- end }}
        {{- if $http }}
        - http://{{ $name }}-web-metrics:{{ .Values.service.port }}/readyz
        {{- end }}
        {{- if .Values.eppProxy.enabled }}
        - http://{{ $name }}-epp-metrics:{{ .Values.service.port }}/readyz
        {{- end }}
      {{- include "lgr.container" (list . .Values.resources) | nindent 6 }}
      volumeMounts:
        {{- include "lgr.volumeMounts" . | nindent 8 }}
  volumes:
    {{- include "lgr.volumes" (list . (empty $workers | ternary "http" "test")) | nindent 4 }}
