{{- if eq .Values.autoscaling.type "keda" }}
{{- $keda := .Values.autoscaling.keda }}
{{- $queue := .Values.config.broker.queue }}
{{- $lengths := dict $queue $keda.queueLength (print $queue ".bulk") (dig "bulkQueueLength" $keda.queueLength $keda) }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "lgr.metadata" (list . "worker" "") | nindent 2 }}
spec:
  scaleTargetRef:
    name: {{ include "lgr.fullname" . | quote }}
  minReplicaCount: {{ .Values.autoscaling.minReplicas }}
  maxReplicaCount: {{ .Values.autoscaling.maxReplicas }}
  {{- with .Values.autoscaling.behavior }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        {{- toYaml . | nindent 8 }}
  {{- end }}
  triggers:
    {{- range $name, $length := $lengths }}
    {{- if $length }}
    - type: rabbitmq
      metadata:
        queueName: {{ quote $name }}
        mode: QueueLength
        value: {{ int $length | quote }}
      authenticationRef:
        name: {{ $keda.existingAuthentication | default (include "lgr.fullname" $) | quote }}
    {{- end }}
    {{- end }}
{{- end }}
