{{/* The values of `jobs`. An upgrade with --reuse-values brings none of a newer chart's defaults. */}}
{{- define "novostream.jobs" -}}
{{- $jobs := merge (deepCopy (.Values.jobs | default dict)) (dict "scratchGiB" 50 "egress" (list dict)) -}}
{{- if and $jobs.enabled (not (and $jobs.existingSecret $jobs.bucket)) -}}
  {{- fail "jobs.enabled needs jobs.existingSecret and jobs.bucket" -}}
{{- end -}}
{{- ternary $jobs (dict "enabled" false "scratchGiB" 0) (not (empty $jobs.enabled)) | toYaml -}}
{{- end }}
