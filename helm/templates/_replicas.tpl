{{/*
The workers' `replicas`, or nothing to leave the field to the autoscaler.

Kubernetes resets the field to 1 when the manifest that set it leaves it out. So under an autoscaler
the manifest repeats the live number for as long as leaving it out would do that.
*/}}
{{- define "lgr.replicas" -}}
{{- if eq .Values.autoscaling.type "none" -}}
  {{- int .Values.replicaCount -}}
{{- else -}}
  {{- $name := include "lgr.fullname" . -}}
  {{- with $live := lookup "apps/v1" "Deployment" .Release.Namespace $name -}}
    {{- $scaled := false -}}
    {{- range list $name (print "keda-hpa-" $name) -}}
      {{- $scaled = or $scaled (lookup "autoscaling/v2" "HorizontalPodAutoscaler" $.Release.Namespace .) -}}
    {{- end -}}
    {{- /* A client-side patch removes what the last manifest had. Older charts left no annotation. */ -}}
    {{- $resets := or (not $scaled) (dig "annotations" "lgr-worker/states-replicas" "" $live.metadata) -}}
    {{- /* A server-side apply removes it only until the autoscaler has taken the field over. */ -}}
    {{- range $live.metadata.managedFields -}}
      {{- $owned := dig "fieldsV1" "f:spec" dict . -}}
      {{- if and (eq .operation "Apply") (hasKey $owned "f:selector") (not (hasPrefix "v3." $.Capabilities.HelmVersion.Version)) -}}
        {{- $resets = hasKey $owned "f:replicas" -}}
      {{- end -}}
    {{- end -}}
    {{- if $resets -}}
      {{- /* An autoscaler leaves a Deployment at 0 alone. */ -}}
      {{- max $live.spec.replicas $.Values.autoscaling.minReplicas -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- end }}
