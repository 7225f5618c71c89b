{{- if and .Values.auth.tokens.enabled (not .Values.auth.tokens.existingSecret) }}
{{- $name := include "novostream.tokenSecret" . }}
{{- $earlier := lookup "v1" "Secret" .Release.Namespace $name | default dict }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "novostream.labels" . | nindent 4 }}
type: Opaque
data:
  tokens: {{ dig "data" "tokens" (randAlphaNum 48 | b64enc) $earlier | quote }}
{{- end }}
