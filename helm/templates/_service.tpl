{{/*
The spec of a Deployment that has the tables and the store, but for its replicas.
Takes (list $ component): worker or http.
*/}}
{{- define "lgr.serviceDeployment" -}}
{{- $ := first . -}}
{{- $component := . -}}
{{- $http := eq (last .) "http" -}}
{{- $sqlite := eq $.Values.store.type "sqlite" -}}
{{- $makesStore := and $sqlite $.Values.migration.enabled (include "lgr.creates" $) -}}
{{- $tables := include "lgr.tablesVolume" $ -}}
{{- $pause := 5 -}}
{{- $stopping := $.Values.config.broker.drain_seconds -}}
{{- if $http }}{{ $stopping = dig "http" "shutdown_seconds" 25 $.Values.config | addf $pause }}{{ end -}}
strategy:
  {{- if $sqlite }}
  # The old pod must let go of the volume first.
  type: Recreate
  {{- else }}
  {{- include "lgr.rollingUpdate" $ | nindent 2 }}
  {{- end }}
selector:
  matchLabels:
    {{- include "lgr.selectorLabels" $component | nindent 4 }}
template:
  metadata:
    {{- include "lgr.servingMetadata" $component | nindent 4 }}
  spec:
    {{- include "lgr.podSpec" $ | nindent 4 }}
    {{- include "lgr.gracePeriod" $stopping | nindent 4 }}
    {{- include "lgr.spread" $component | nindent 4 }}
    {{- with ternary (dig "affinity" dict ($.Values.http | default dict)) $.Values.affinity $http }}
    affinity:
      {{- toYaml . | nindent 6 }}
    {{- end }}
    {{- if or $makesStore $.Values.initContainers }}
    initContainers:
      {{- with $.Values.initContainers }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
      {{- if $makesStore }}
      # A hook could not mount the claim while the old pod has it.
      - name: lgr-migration
        args: [registry, migrate, --config, /etc/lgr/config/worker.toml]
        {{- include "lgr.container" (list $ $.Values.resources) | nindent 8 }}
        volumeMounts:
          {{- include "lgr.volumeMounts" $ | nindent 10 }}
          - {name: store, mountPath: /var/lib/lgr}
      {{- end }}
    {{- end }}
    containers:
      - name: {{ last . }}
        args: [{{ ternary "serve" "worker" $http }}, --config, /etc/lgr/config/worker.toml]
        {{- include "lgr.container" (list $ $.Values.resources) | nindent 8 }}
        ports:
          - {name: metrics, containerPort: {{ $.Values.service.port }}}
          {{- if $http }}
          - {name: http, containerPort: {{ include "lgr.httpPort" $ }}}
        {{- include "lgr.pauseBeforeStop" $pause | nindent 8 }}
          {{- end }}
        {{- include "lgr.probes" $ | trim | nindent 8 }}
        volumeMounts:
          {{- include "lgr.volumeMounts" $ | nindent 10 }}
          {{- if $tables }}
          - {name: tables, mountPath: /etc/lgr/tables, readOnly: true}
          {{- end }}
          {{- if $sqlite }}
          - {name: store, mountPath: /var/lib/lgr}
          {{- end }}
      {{- with $.Values.sidecars }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
    volumes:
      {{- include "lgr.volumes" $component | nindent 6 }}
      {{- if $tables }}
      - name: tables
        {{- $tables | nindent 8 }}
      {{- end }}
      {{- if $sqlite }}
      - name: store
        persistentVolumeClaim:
          claimName: {{ $.Values.store.sqlite.existingClaim | default (include "lgr.fullname" $) | quote }}
      {{- end }}
{{- end }}
