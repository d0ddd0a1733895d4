{{/* Combinations of values that cannot work. The schema checks each value by itself. */}}
{{- define "lgr.check" -}}
{{- include "lgr.checkStore" .Values -}}
{{- include "lgr.checkZones" .Values.config.zones -}}
{{- include "lgr.checkScaling" .Values -}}
{{- include "lgr.checkTables" .Values.tables -}}
{{- include "lgr.checkBrokerTls" .Values.broker.tls -}}
{{- if .Values.eppProxy.enabled }}{{ include "lgr.checkProxy" . }}{{ end -}}
{{- if include "lgr.servesHttp" . }}{{ include "lgr.checkHttp" . }}{{ end -}}
{{- range .Values.extraEnv -}}
  {{- if hasPrefix "LGR_" .name -}}
    {{- fail (printf "extraEnv: %s would override the chart unchecked; give the setting under `config`" .name) -}}
  {{- end -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkStore" -}}
{{- $several := or (gt (int .replicaCount) 1) (ne .autoscaling.type "none") -}}
{{- if and (eq .store.type "sqlite") $several -}}
  {{- fail "SQLite serves one replica: with several, or with autoscaling, set store.type to postgresql (or to none, if there are no zones)" -}}
{{- end -}}
{{- if and (eq .store.type "postgresql") (not .store.existingSecret) -}}
  {{- fail "store.type postgresql needs store.existingSecret, with the database's URL" -}}
{{- end -}}
{{- if and (ne .store.type "postgresql") .store.existingSecret -}}
  {{- fail "store.existingSecret would go unused: set store.type to postgresql" -}}
{{- end -}}
{{- if and (eq .store.type "none") .config.zones -}}
  {{- fail "config.zones need a store: set store.type to sqlite or postgresql" -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkZones" -}}
{{- $zones := . -}}
{{- range $name, $zone := $zones -}}
  {{- if and $zone.variant_of (or (eq $zone.variant_of $name) (not (hasKey $zones $zone.variant_of))) -}}
    {{- fail (printf "config.zones.%s.variant_of must be another key of config.zones, spelt the same" $name) -}}
  {{- end -}}
  {{- range $table, $_ := $zone.table_policies -}}
    {{- if not (has $table $zone.tables) -}}
      {{- fail (printf "config.zones.%s.table_policies names %s, which its tables lack" $name $table) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkScaling" -}}
{{- if gt (int .autoscaling.minReplicas) (int .autoscaling.maxReplicas) -}}
  {{- fail "autoscaling.minReplicas is above autoscaling.maxReplicas" -}}
{{- end -}}
{{- $cpu := or (dig "requests" "cpu" "" .resources) (dig "limits" "cpu" "" .resources) -}}
{{- if and (eq .autoscaling.type "hpa") (not $cpu) -}}
  {{- fail "autoscaling.type hpa needs resources.requests.cpu" -}}
{{- end -}}
{{- if and (eq .autoscaling.type "keda") .broker.passwordKey (not .autoscaling.keda.existingAuthentication) -}}
  {{- fail "KEDA cannot add broker.passwordKey to the URL: put the password in the URL, or give autoscaling.keda.existingAuthentication" -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkTables" -}}
{{- if gt (list .files .existingConfigMap .volume | compact | len) 1 -}}
  {{- fail "give only one of tables.files, tables.existingConfigMap and tables.volume" -}}
{{- end -}}
{{- if and .path (not .volume) -}}
  {{- fail "tables.path is a folder of tables.volume, which is not set" -}}
{{- end -}}
{{- $bytes := values .files | join "" | len -}}
{{- if gt $bytes 1048576 -}}
  {{- fail (printf "tables.files has %d bytes, and a ConfigMap holds 1 MiB: use tables.volume" $bytes) -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkBrokerTls" -}}
{{- if and (or .certKey .privateKeyKey) (not (and .existingSecret .certKey)) -}}
  {{- fail "a client certificate needs broker.tls.existingSecret and broker.tls.certKey" -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkHttp" -}}
{{- if and (eq .Values.store.type "sqlite") (gt (add .Values.replicaCount .Values.http.replicaCount) 1) -}}
  {{- fail "SQLite serves one pod: for http, set replicaCount to 0 and http.replicaCount to 1, or set store.type to postgresql (or to none, if there are no zones)" -}}
{{- end -}}
{{- if eq (int .Values.service.port) (include "lgr.httpPort" . | int) -}}
  {{- fail "service.port is the port on which the http pods take requests: choose another" -}}
{{- end -}}
{{- end }}

{{- define "lgr.checkProxy" -}}
{{- $settings := .Values.config.proxy -}}
{{- $tls := dig "tls" true $settings -}}
{{- if not .Values.config.zones -}}
  {{- fail "eppProxy would check nothing: give config.zones" -}}
{{- end -}}
{{- if not $settings.server -}}
  {{- fail "eppProxy needs config.proxy.server, the host:port of the EPP server" -}}
{{- end -}}
{{- if and $tls (not .Values.eppProxy.certificate.existingSecret) -}}
  {{- fail "eppProxy needs eppProxy.certificate.existingSecret, unless config.proxy.tls is false" -}}
{{- end -}}
{{- $checksClients := and $tls (dig "client_certificates" true $settings) -}}
{{- if and $checksClients (not .Values.eppProxy.clientCa.existingSecret) -}}
  {{- fail "eppProxy needs eppProxy.clientCa.existingSecret, unless config.proxy.client_certificates is false" -}}
{{- end -}}
{{- if and (not $checksClients) .Values.eppProxy.clientCa.existingSecret -}}
  {{- fail "eppProxy.clientCa would go unused: it needs config.proxy.tls and config.proxy.client_certificates" -}}
{{- end -}}
{{- $serverFiles := or .Values.eppProxy.serverCa.existingSecret .Values.eppProxy.serverClientCertificate.existingSecret -}}
{{- if and $serverFiles (not (dig "server_tls" true $settings)) -}}
  {{- fail "eppProxy.serverCa and eppProxy.serverClientCertificate need config.proxy.server_tls" -}}
{{- end -}}
{{- if eq (int .Values.service.port) (include "lgr.eppPort" . | int) -}}
  {{- fail "service.port is the port on which the proxy's pods take EPP: choose another" -}}
{{- end -}}
{{- end }}
