{{- /*
The Secret is a hook, and so no part of any revision: a rollback neither conflicts with a rotated
token nor brings a revoked one back.
*/}}
{{- if and .Values.auth.tokens.enabled (not .Values.auth.tokens.existingSecret) }}
{{- $name := include "novostream.tokenSecret" . }}
{{- $earlier := lookup "v1" "Secret" .Release.Namespace $name | default dict }}
{{- if not (dig "metadata" "annotations" "novostream/tokens" "" $earlier) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "novostream.labels" . | nindent 4 }}
  annotations:
    novostream/tokens: made
    helm.sh/hook: pre-install,pre-upgrade
    # In chart 0.1.0 it is part of the release, and the upgrade must not delete it.
    helm.sh/resource-policy: keep
type: Opaque
data:
  tokens: {{ dig "data" "tokens" (randAlphaNum 48 | b64enc) $earlier | quote }}
{{- end }}
{{- /* Only with a cluster, as `helm template` would give two Secrets of one name. */}}
{{- if lookup "v1" "Secret" .Release.Namespace "" }}
---
# Uninstalling replaces the Secret with this one, and then deletes it.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  annotations:
    helm.sh/hook: post-delete
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}
{{- end }}
