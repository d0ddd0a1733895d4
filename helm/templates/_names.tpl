{{/* Short enough for the longest suffix to fit a DNS label. */}}
{{- define "lgr.fullname" -}}
{{- $name := contains "lgr" .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 51 | trimAll "-" -}}
{{- end }}

{{/* These three take (list $ component): worker, http, epp-proxy, migration or test. */}}
{{- define "lgr.selectorLabels" -}}
{{- $ := first . -}}
app.kubernetes.io/name: {{ $.Chart.Name }}
app.kubernetes.io/instance: {{ $.Release.Name | quote }}
app.kubernetes.io/component: {{ index . 1 }}
{{- end }}

{{- define "lgr.labels" -}}
{{- $ := first . -}}
{{ include "lgr.selectorLabels" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $.Chart.Name $.Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "lgr.podLabels" -}}
{{- merge (include "lgr.labels" . | fromYaml) (first .).Values.podLabels | toYaml -}}
{{- end }}

{{/* Takes (list $ component suffix), and after them any further labels. */}}
{{- define "lgr.metadata" -}}
{{- $ := first . -}}
{{- $labels := include "lgr.labels" . | fromYaml -}}
{{- range slice . 3 }}{{ $labels = merge $labels . }}{{ end -}}
name: {{ printf "%s%s" (include "lgr.fullname" $) (index . 2) | quote }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- toYaml $labels | nindent 2 }}
{{- end }}

{{- define "lgr.image" -}}
{{- with .Values.image -}}
{{- if .digest }}{{ .repository }}@{{ .digest }}{{ else }}{{ .repository }}:{{ .tag | default $.Chart.AppVersion }}{{ end -}}
{{- end -}}
{{- end }}

{{/* The ConfigMap with a component's configuration. The test reads the workers'. */}}
{{- define "lgr.configName" -}}
{{- include "lgr.fullname" (first .) }}{{ get (dict "http" "-http" "epp-proxy" "-epp" "migration" "-migration") (last .) -}}
{{- end }}

{{/* The proxy's own port. 700 would take privileges. */}}
{{- define "lgr.eppPort" }}7000{{ end }}

{{- define "lgr.httpPort" }}8080{{ end }}

{{/* With --reuse-values, a release from before `http` does not have it. */}}
{{- define "lgr.servesHttp" -}}
{{- if (.Values.http).enabled }}true{{ end -}}
{{- end }}

{{/* The annotations of the migration's resources. Takes the weight; the lowest comes first. */}}
{{- define "lgr.migrationHook" -}}
helm.sh/hook: pre-install,pre-upgrade
helm.sh/hook-weight: {{ quote . }}
helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}

{{- define "lgr.migrates" -}}
{{- if and .Values.migration.enabled (eq .Values.store.type "postgresql") }}true{{ end -}}
{{- end }}

{{/* With --reuse-values, a release from before this value does not get its default. */}}
{{- define "lgr.creates" -}}
{{- if dig "create" true .Values.migration }}true{{ end -}}
{{- end }}
