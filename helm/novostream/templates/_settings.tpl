{{/* The server's settings file. */}}
{{- define "novostream.settings" -}}
{{- $values := .Values -}}
{{- if not (or $values.auth.tokens.enabled $values.tls.clientCaSecretName $values.auth.allowAnonymous) -}}
  {{- fail "with neither auth.tokens nor tls.clientCaSecretName, anyone could call; set auth.allowAnonymous if that is meant" -}}
{{- end -}}
{{- if and $values.tls.clientCaSecretName (not $values.tls.secretName) -}}
  {{- fail "tls.clientCaSecretName needs tls.secretName" -}}
{{- end -}}
{{- if and (or $values.models.named $values.models.databases) (not $values.models.volume) -}}
  {{- fail "models.named and models.databases need models.volume" -}}
{{- end -}}

{{- $own := dict "listen" "[::]:50051" "metrics_listen" "[::]:9090" "model" $values.models.default -}}
{{- $_ := set $own "allow_anonymous" $values.auth.allowAnonymous -}}
{{- $_ = set $own "drain_delay_seconds" (int $values.drain.delaySeconds) -}}
{{- $_ = set $own "drain_timeout_seconds" (int $values.drain.timeoutSeconds) -}}
{{- if $values.auth.tokens.enabled -}}
  {{- $_ = set $own "token_file" "/etc/novostream/tokens/tokens" -}}
{{- end -}}
{{- $http := include "novostream.http" . | fromYaml -}}
{{- if $http.enabled -}}
  {{- $_ = set $own "http_listen" "[::]:8080" -}}
  {{- $_ = set $own "http_hosts" $http.hosts -}}
  {{- $_ = set $own "max_uploads" 4 -}}
  {{- $_ = set $own "max_upload_bytes" (div (mul $http.scratchGiB 1073741824) 5) -}}
{{- end -}}
{{- $jobs := include "novostream.jobs" . | fromYaml -}}
{{- if and $http.enabled (not $jobs.enabled) (not (hasKey $values.settings "max_job_bytes")) -}}
  {{- /* A pod's own jobs get the last fifth of its scratch volume. */ -}}
  {{- $_ = set $own "max_job_bytes" $own.max_upload_bytes -}}
{{- end -}}
{{- if $jobs.enabled -}}
  {{- $_ = set $own "jobs_bucket" $jobs.bucket -}}
  {{- if $jobs.inputVolume -}}
    {{- $_ = set $own "job_input_folders" (list "/mnt/runs") -}}
  {{- end -}}
{{- end -}}
{{- if $values.tls.secretName -}}
  {{- $_ = set $own "tls_cert" "/etc/novostream/tls/tls.crt" -}}
  {{- $_ = set $own "tls_key" "/etc/novostream/tls/tls.key" -}}
{{- end -}}
{{- if $values.tls.clientCaSecretName -}}
  {{- $_ = set $own "tls_client_ca" "/etc/novostream/client-ca/ca.crt" -}}
{{- end -}}
{{- if gt (int $values.gpu.count) 0 -}}
  {{- $devices := list -}}
  {{- range until (int $values.gpu.count) -}}
    {{- $devices = append $devices (printf "cuda:%d" .) -}}
  {{- end -}}
  {{- $_ = set $own "engine" "torch" -}}
  {{- $_ = set $own "device" $devices -}}
  {{- if not (hasKey $values.settings "threads") -}}
    {{- $_ = set $own "threads" (mul $values.gpu.count ($values.gpu.cpusEach | default 2)) -}}
  {{- end -}}
{{- end -}}
{{- range $key, $entries := dict "models" $values.models.named "databases" $values.models.databases -}}
  {{- $paths := dict -}}
  {{- range $name, $path := $entries -}}
    {{- $_ = set $paths $name (printf "/var/lib/novostream/%s" $path) -}}
  {{- end -}}
  {{- $_ = set $own $key $paths -}}
{{- end -}}

{{- range $key, $unused := $values.settings -}}
  {{- if hasKey $own $key -}}
    {{- fail (printf "settings.%s is set by the chart; see values.yaml for the value that controls it" $key) -}}
  {{- end -}}
{{- end -}}
{{- merge $own $values.settings | toToml -}}
{{- end }}
