{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "novostream.metadata" . | nindent 2 }}
    {{- with .Values.prometheusRule.labels }}{{ toYaml . | nindent 4 }}{{ end }}
{{- /* Each selector is narrowed to this release, so that another cannot hide its outage. */}}
{{- $own := printf "namespace=%q, service=\"%s-headless\"" .Release.Namespace (include "novostream.fullname" .) }}
{{- $rules := regexReplaceAll `\b(novostream_\w+|up)\{` (.Files.Get "files/alerts.yml") (printf "${1}{%s, " $own) }}
spec: {{- regexReplaceAll `\b(novostream_\w+)([^\w{])` $rules (printf "${1}{%s}${2}" $own) | nindent 2 }}
{{- end }}
