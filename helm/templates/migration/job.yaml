{{- if include "lgr.migrates" . }}
{{- $migration := list . "migration" }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "lgr.metadata" (append $migration "-migration") | nindent 2 }}
  annotations:
    {{- include "lgr.migrationHook" 0 | nindent 4 }}
spec:
  backoffLimit: 3
  activeDeadlineSeconds: {{ int .Values.migration.activeDeadlineSeconds }}
  template:
    metadata:
      labels:
        {{- include "lgr.podLabels" $migration | nindent 8 }}
    spec:
      restartPolicy: Never
      {{- include "lgr.podSpec" . | nindent 6 }}
      containers:
        - name: migration
          args: [registry, migrate, --config, /etc/lgr/config/migration.toml{{ if not (include "lgr.creates" .) }}, --no-create{{ end }}]
          {{- include "lgr.container" (list . .Values.resources) | nindent 10 }}
          volumeMounts:
            {{- include "lgr.volumeMounts" . | nindent 12 }}
      volumes:
        {{- include "lgr.volumes" $migration | nindent 8 }}
{{- end }}
