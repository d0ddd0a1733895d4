{{/*
The files that a component takes from existing Secrets, by section and by the setting that names
the file. Each is [Secret, key]. Takes (list $ component).
*/}}
{{- define "lgr.secretFiles" -}}
{{- $values := (first .).Values -}}
{{- $component := index . 1 -}}
{{- $wanted := list -}}
{{- if not (has $component (list "migration" "http")) -}}
  {{- with $values.broker -}}
    {{- $wanted = concat $wanted (list
      (list "broker" "url_file" .existingSecret .urlKey)
      (list "broker" "password_file" .existingSecret .passwordKey)
      (list "broker" "fallback_urls_file" .existingSecret .fallbackUrlsKey)
      (list "broker" "tls_ca_file" .tls.existingSecret .tls.caKey)
      (list "broker" "tls_cert_file" .tls.existingSecret .tls.certKey)
      (list "broker" "tls_key_file" .tls.existingSecret .tls.privateKeyKey)
      (list "broker" "tls_key_password_file" .tls.existingSecret .tls.passwordKey)) -}}
  {{- end -}}
{{- end -}}
{{- if ne $component "epp-proxy" -}}
  {{- $wanted = append $wanted (list "store" "url_file" $values.store.existingSecret $values.store.urlKey) -}}
{{- end -}}
{{- if eq $component "http" -}}
  {{- $wanted = append $wanted (list "http" "token_file" $values.http.token.existingSecret $values.http.token.key) -}}
{{- end -}}
{{- if eq $component "epp-proxy" -}}
  {{- with $values.eppProxy -}}
    {{- $client := .serverClientCertificate -}}
    {{- $wanted = concat $wanted (list
      (list "proxy" "certificate" .certificate.existingSecret .certificate.certKey)
      (list "proxy" "key" .certificate.existingSecret .certificate.privateKeyKey)
      (list "proxy" "client_ca" .clientCa.existingSecret .clientCa.caKey)
      (list "proxy" "server_ca" .serverCa.existingSecret .serverCa.caKey)
      (list "proxy" "server_client_certificate" $client.existingSecret $client.certKey)
      (list "proxy" "server_client_key" $client.existingSecret $client.privateKeyKey)) -}}
  {{- end -}}
{{- end -}}
{{- $files := dict -}}
{{- range $wanted -}}
  {{- if and (index . 2) (index . 3) -}}
    {{- $files = merge $files (dict (index . 0) (dict (index . 1) (slice . 2))) -}}
  {{- end -}}
{{- end -}}
{{- toJson $files -}}
{{- end }}

{{/* The volume with the tables, as a source; empty for the image's. */}}
{{- define "lgr.tablesVolume" -}}
{{- with .Values.tables -}}
  {{- if .volume -}}
    {{- toYaml .volume -}}
  {{- else if or .files .existingConfigMap -}}
    {{- $name := .existingConfigMap | default (printf "%s-tables" (include "lgr.fullname" $)) -}}
    {{- dict "configMap" (dict "name" $name) | toYaml -}}
  {{- end -}}
{{- end -}}
{{- end }}

{{/* A component's configuration file. Takes (list $ component). */}}
{{- define "lgr.config" -}}
{{- $ := first . -}}
{{- $values := $.Values -}}
{{- $component := index . 1 -}}
{{- $dir := $values.tables.imagePath -}}
{{- if include "lgr.tablesVolume" $ -}}
  {{- $dir = printf "/etc/lgr/tables/%s" $values.tables.path | clean -}}
{{- end -}}
{{- $own := dict "tables" (dict "dir" $dir) "metrics" (dict "listen" (printf "%s:%d" $values.listenHost (int $values.service.port))) -}}
{{- $given := deepCopy $values.config -}}
{{- if eq $component "epp-proxy" -}}
  {{- $given = pick $given "zones" "broker" "log" "epp" "proxy" -}}
  {{- $_ := set $own "proxy" (dict "listen" (printf "%s:%s" $values.listenHost (include "lgr.eppPort" $))) -}}
{{- else if eq $component "migration" -}}
  {{- $given = pick $given "store" "zones" -}}
{{- else -}}
  {{- $given = omit $given "proxy" (eq $component "http" | ternary "broker" "http") -}}
  {{- if eq $component "http" -}}
    {{- $_ := set $own "http" (dict "listen" (printf "%s:%s" $values.listenHost (include "lgr.httpPort" $))) -}}
  {{- end -}}
  {{- $store := dict "create" (and (eq (include "lgr.creates" $) "true") (not $values.migration.enabled)) -}}
  {{- if eq $values.store.type "sqlite" -}}
    {{- $_ := set $store "url" "sqlite:////var/lib/lgr/registry.db" -}}
  {{- end -}}
  {{- $_ := set $own "store" $store -}}
{{- end -}}
{{- range $section, $files := include "lgr.secretFiles" . | fromJson -}}
  {{- range $setting, $_ := $files -}}
    {{- $own = merge $own (dict $section (dict $setting (printf "/etc/lgr/secrets/%s/%s" $section $setting))) -}}
  {{- end -}}
{{- end -}}
{{- range $section, $settings := mergeOverwrite $own $given -}}
  {{- if eq $section "zones" -}}
    {{- range $zone, $policy := $settings -}}
      {{- include "lgr.tomlSection" (list (printf "zones.%s" (toJson $zone)) $policy) -}}
    {{- end -}}
  {{- else -}}
    {{- include "lgr.tomlSection" (list $section $settings) -}}
  {{- end -}}
{{- end -}}
{{- end }}

{{/*
Takes (list heading settings). Helm holds every number as a float, so toToml would write 256 as
256.0, which is no count. JSON's scalars and lists are TOML too.
*/}}
{{- define "lgr.tomlSection" -}}
{{- printf "[%s]\n" (first .) -}}
{{- range $key, $value := last . -}}
  {{- if kindIs "map" $value -}}
    {{- range $name, $entry := $value -}}
      {{- printf "%s.%s = %s\n" $key (toJson $name) (toJson $entry) -}}
    {{- end -}}
  {{- else -}}
    {{- printf "%s = %s\n" $key (toJson $value) -}}
  {{- end -}}
{{- end -}}
{{- end }}
