{{- if .Values.training.enabled }}
{{- $training := .Values.training }}
{{- if not (and $training.inputs $training.dataVolume .Values.models.volume) }}
  {{- fail "training needs training.inputs, training.dataVolume and models.volume" }}
{{- end }}
{{- $resources := deepCopy $training.resources }}
{{- if $training.useGpu }}
  {{- $resources = mergeOverwrite $resources (dict "limits" (dict .Values.gpu.resourceName 1)) }}
{{- end }}
{{- $tag := $training.imageTag | default (print .Chart.AppVersion (ternary "-cuda" "-cpu-torch" $training.useGpu)) }}
{{- $pod := include "novostream.pod" . }}
apiVersion: batch/v1
kind: Job
metadata:
  # A Job cannot be changed, so other values make another Job.
  name: {{ include "novostream.fullname" . }}-train-{{ list $training $tag $pod .Values.image .Values.models.volume | toJson | sha256sum | trunc 8 }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "novostream.labels" . | nindent 4 }}
spec:
  backoffLimit: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: novostream
        app.kubernetes.io/instance: {{ .Release.Name | quote }}
        app.kubernetes.io/component: training
    spec:
      {{- $pod | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: train
          image: "{{ .Values.image.repository }}:{{ $tag }}"
          {{- include "novostream.container" . | nindent 10 }}
          command: [novostream-train]
          args:
            {{- range $training.inputs }}
            - {{ printf "/data/%s" . | quote }}
            {{- end }}
            - -o
            - {{ printf "/var/lib/novostream/%s" $training.output | quote }}
            {{- if $training.useGpu }}
            - --device
            - cuda:0
            {{- end }}
            {{- range $training.args }}
            - {{ . | quote }}
            {{- end }}
          resources: {{- toYaml $resources | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
            - {name: models, mountPath: /var/lib/novostream}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: data
          {{- toYaml $training.dataVolume | nindent 10 }}
        - name: models
          {{- toYaml .Values.models.volume | nindent 10 }}
        - name: scratch
          emptyDir: {}
{{- end }}
