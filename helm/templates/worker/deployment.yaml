{{- $worker := list . "worker" -}}
{{- $sqlite := eq .Values.store.type "sqlite" -}}
{{- $makesStore := and $sqlite .Values.migration.enabled (include "lgr.creates" .) -}}
{{- $tables := include "lgr.tablesVolume" . -}}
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
  strategy:
    {{- if $sqlite }}
    # The old pod must let go of the volume first.
    type: Recreate
    {{- else }}
    {{- include "lgr.rollingUpdate" . | nindent 4 }}
    {{- end }}
  selector:
    matchLabels:
      {{- include "lgr.selectorLabels" $worker | nindent 6 }}
  template:
    metadata:
      {{- include "lgr.servingMetadata" $worker | nindent 6 }}
    spec:
      {{- include "lgr.podSpec" . | nindent 6 }}
      {{- include "lgr.gracePeriod" .Values.config.broker.drain_seconds | nindent 6 }}
      {{- include "lgr.spread" $worker | nindent 6 }}
      {{- with .Values.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- if or $makesStore .Values.initContainers }}
      initContainers:
        {{- with .Values.initContainers }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
        {{- if $makesStore }}
        # A hook could not mount the claim while the old pod has it.
        - name: lgr-migration
          args: [registry, migrate, --config, /etc/lgr/config/worker.toml]
          {{- include "lgr.container" (list . .Values.resources) | nindent 10 }}
          volumeMounts:
            {{- include "lgr.volumeMounts" . | nindent 12 }}
            - {name: store, mountPath: /var/lib/lgr}
        {{- end }}
      {{- end }}
      containers:
        - name: worker
          args: [worker, --config, /etc/lgr/config/worker.toml]
          {{- include "lgr.container" (list . .Values.resources) | nindent 10 }}
          ports:
            - {name: metrics, containerPort: {{ .Values.service.port }}}
          {{- include "lgr.probes" . | trim | nindent 10 }}
          volumeMounts:
            {{- include "lgr.volumeMounts" . | nindent 12 }}
            {{- if $tables }}
            - {name: tables, mountPath: /etc/lgr/tables, readOnly: true}
            {{- end }}
            {{- if $sqlite }}
            - {name: store, mountPath: /var/lib/lgr}
            {{- end }}
        {{- with .Values.sidecars }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      volumes:
        {{- include "lgr.volumes" $worker | nindent 8 }}
        {{- if $tables }}
        - name: tables
          {{- $tables | nindent 10 }}
        {{- end }}
        {{- if $sqlite }}
        - name: store
          persistentVolumeClaim:
            claimName: {{ .Values.store.sqlite.existingClaim | default (include "lgr.fullname" .) | quote }}
        {{- end }}
