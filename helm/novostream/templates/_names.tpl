{{/* Short enough for the longest suffix within the 63 characters of a name. */}}
{{- define "novostream.fullname" -}}
{{- $usual := ternary .Release.Name (printf "%s-novostream" .Release.Name) (contains "novostream" .Release.Name) -}}
{{- default $usual .Values.fullnameOverride | trunc 48 | trimSuffix "-" -}}
{{- end }}

{{- define "novostream.labels" -}}
app.kubernetes.io/name: novostream
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* The component keeps the training Job's pod out of the Services. */}}
{{- define "novostream.selector" -}}
app.kubernetes.io/name: novostream
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: server
{{- end }}

{{- define "novostream.metadata" -}}
name: {{ include "novostream.fullname" . }}
namespace: {{ .Release.Namespace | quote }}
labels: {{- include "novostream.labels" . | nindent 2 }}
{{- end }}

{{- define "novostream.tokenSecret" -}}
{{- default (printf "%s-tokens" (include "novostream.fullname" .)) .Values.auth.tokens.existingSecret -}}
{{- end }}

{{/* The values of `http`, which an upgrade with --reuse-values may lack. */}}
{{- define "novostream.http" -}}
{{- mergeOverwrite (dict "port" 8080 "scratchGiB" 20 "hosts" list) (.Values.http | default dict) | toYaml -}}
{{- end }}
