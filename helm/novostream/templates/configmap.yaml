apiVersion: v1
kind: ConfigMap
metadata: {{- include "novostream.metadata" . | nindent 2 }}
data:
  server.toml: | {{- include "novostream.settings" . | nindent 4 }}
