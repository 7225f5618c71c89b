{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "novostream.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "novostream.selector" . | nindent 6 }}
  # The server opens no connection of its own, so no egress is allowed.
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: grpc}{{ if (.Values.http).enabled }}, {port: http}{{ end }}]
      {{- with .Values.networkPolicy.callers }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- with .Values.networkPolicy.scrapers }}
    - ports: [{port: metrics}]
      from: {{- toYaml . | nindent 8 }}
    {{- end }}
{{- end }}
