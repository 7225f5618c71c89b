{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "novostream.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "novostream.selector" . | nindent 6 }}
  # The server opens no connection of its own, but to the store of its jobs.
  policyTypes: [Ingress, Egress]
  {{- with (include "novostream.jobs" . | fromYaml).egress }}
  egress: {{- toYaml . | nindent 4 }}
  {{- end }}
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
