{{/* What every pod's spec has. */}}
{{- define "lgr.podSpec" -}}
automountServiceAccountToken: false
# A Service named lgr-something would fill the environment with LGR_ variables.
enableServiceLinks: false
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $key := list "imagePullSecrets" "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" }}
{{- with get $.Values $key }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{/* What every container has. Takes (list $ resources). */}}
{{- define "lgr.container" -}}
{{- $ := first . -}}
image: {{ include "lgr.image" $ | quote }}
imagePullPolicy: {{ $.Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  {{- toYaml $.Values.securityContext | nindent 2 }}
resources:
  {{- index . 1 | toYaml | nindent 2 }}
{{- with $.Values.extraEnv }}
env:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{/* No mount has a subPath, which Kubernetes never updates: tables and certificates change. */}}
{{- define "lgr.volumeMounts" -}}
- {name: tmp, mountPath: /tmp}
- {name: secrets, mountPath: /etc/lgr/secrets, readOnly: true}
- {name: config, mountPath: /etc/lgr/config, readOnly: true}
{{- with .Values.extraVolumeMounts }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "lgr.volumes" -}}
{{- $ := first . -}}
- name: tmp
  emptyDir: {}
- name: secrets
  projected:
    defaultMode: 288  # 0440
    sources:
      {{- range $section, $files := include "lgr.secretFiles" . | fromJson }}
      {{- range $setting, $source := $files }}
      - secret:
          name: {{ first $source | quote }}
          items:
            - key: {{ last $source | quote }}
              path: {{ $section }}/{{ $setting }}
      {{- end }}
      {{- end }}
- name: config
  configMap:
    name: {{ include "lgr.configName" . | quote }}
{{- with $.Values.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* The metadata of a Deployment's pods. Takes (list $ component). */}}
{{- define "lgr.servingMetadata" -}}
{{- $checksum := dict "checksum/config" (include "lgr.config" . | sha256sum) -}}
labels:
  {{- include "lgr.podLabels" . | nindent 2 }}
annotations:
  {{- merge $checksum (first .).Values.podAnnotations | toYaml | nindent 2 }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "lgr.spread" -}}
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: kubernetes.io/hostname
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels:
        {{- include "lgr.selectorLabels" . | nindent 8 }}
{{- end }}

{{- define "lgr.probes" -}}
{{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
{{ $probe }}Probe:
  httpGet: {path: {{ $path }}, port: metrics}
  {{- with get $.Values.probes $probe }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
{{- end }}

{{/* Takes the seconds that the process may spend on finishing its work, and adds time to close. */}}
{{- define "lgr.gracePeriod" -}}
terminationGracePeriodSeconds: {{ ceil . | add 20 }}
{{- end }}

{{/* Takes seconds. Connections keep coming until every node has dropped the pod from the Service. */}}
{{- define "lgr.pauseBeforeStop" -}}
lifecycle:
  preStop:
    exec:
      command: [sleep, {{ quote . }}]
{{- end }}

{{/* Old pods go only once new ones are ready, so a bad configuration stops the rollout. */}}
{{- define "lgr.rollingUpdate" -}}
type: RollingUpdate
rollingUpdate: {maxUnavailable: 0, maxSurge: 25%}
{{- end }}

{{/* The spec of a PodDisruptionBudget. Takes (list $ component). */}}
{{- define "lgr.disruptionBudget" -}}
maxUnavailable: {{ (first .).Values.podDisruptionBudget.maxUnavailable }}
selector:
  matchLabels:
    {{- include "lgr.selectorLabels" . | nindent 4 }}
{{- end }}

{{/* The spec of a Service for /metrics and the probes. Takes (list $ component). */}}
{{- define "lgr.metricsService" -}}
selector:
  {{- include "lgr.selectorLabels" . | nindent 2 }}
ports:
  - {name: metrics, port: {{ (first .).Values.service.port }}, targetPort: metrics}
{{- end }}
