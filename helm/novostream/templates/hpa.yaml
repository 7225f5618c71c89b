{{- if .Values.autoscaling.enabled }}
{{- if not (or .Values.autoscaling.targetCpuPercent .Values.autoscaling.metrics) }}
  {{- fail "autoscaling needs targetCpuPercent or metrics" }}
{{- end }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {{- include "novostream.metadata" . | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "novostream.fullname" . }}}
  minReplicas: {{ .Values.autoscaling.minReplicas }}
  maxReplicas: {{ .Values.autoscaling.maxReplicas }}
  metrics:
    {{- with .Values.autoscaling.targetCpuPercent }}
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ . }}}
    {{- end }}
    {{- with .Values.autoscaling.metrics }}{{ toYaml . | nindent 4 }}{{ end }}
{{- end }}
