{{- if .Values.autoscaling.enabled }}
{{- if not (or .Values.autoscaling.targetCpuPercent .Values.autoscaling.queuedJobsPerPod .Values.autoscaling.metrics) }}
  {{- fail "autoscaling needs targetCpuPercent, queuedJobsPerPod or metrics" }}
{{- end }}
{{- if and .Values.autoscaling.queuedJobsPerPod (not (.Values.jobs).enabled) }}
  {{- fail "autoscaling.queuedJobsPerPod needs jobs.enabled" }}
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
    {{- with .Values.autoscaling.queuedJobsPerPod }}
    # Every pod reports the whole queue, so it is no metric of the pods.
    - type: External
      external:
        metric:
          name: novostream_jobs_queued
          selector:
            matchLabels: {service: {{ include "novostream.fullname" $ }}-headless}
        target: {type: AverageValue, averageValue: {{ . | quote }}}
    {{- end }}
    {{- with .Values.autoscaling.metrics }}{{ toYaml . | nindent 4 }}{{ end }}
{{- end }}
