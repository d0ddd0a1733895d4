{{- if .Values.eppProxy.enabled }}
{{- $proxy := list . "epp-proxy" }}
{{- $pause := 5 }}
{{- /* After the last command, the proxy may still wait for a worker to settle its hold. */}}
{{- $stopping := addf $pause .Values.config.proxy.shutdown_seconds .Values.config.broker.timeout_seconds }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "lgr.metadata" (append $proxy "-epp") | nindent 2 }}
spec:
  replicas: {{ .Values.eppProxy.replicaCount }}
  strategy:
    {{- include "lgr.rollingUpdate" . | nindent 4 }}
  selector:
    matchLabels:
      {{- include "lgr.selectorLabels" $proxy | nindent 6 }}
  template:
    metadata:
      {{- include "lgr.servingMetadata" $proxy | nindent 6 }}
    spec:
      {{- include "lgr.podSpec" . | nindent 6 }}
      {{- include "lgr.gracePeriod" $stopping | nindent 6 }}
      {{- include "lgr.spread" $proxy | nindent 6 }}
      {{- with .Values.eppProxy.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      containers:
        - name: epp-proxy
          args: [epp-proxy, --config, /etc/lgr/config/proxy.toml]
          {{- include "lgr.container" (list . .Values.eppProxy.resources) | nindent 10 }}
          ports:
            - {name: epp, containerPort: {{ include "lgr.eppPort" . }}}
            - {name: metrics, containerPort: {{ .Values.service.port }}}
          {{- include "lgr.probes" . | trim | nindent 10 }}
          {{- include "lgr.pauseBeforeStop" $pause | nindent 10 }}
          volumeMounts:
            {{- include "lgr.volumeMounts" . | nindent 12 }}
      volumes:
        {{- include "lgr.volumes" $proxy | nindent 8 }}
{{- end }}
