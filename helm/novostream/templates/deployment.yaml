{{- $http := include "novostream.http" . | fromYaml }}
{{- $jobs := include "novostream.jobs" . | fromYaml }}
{{- $scratch := add (ternary $http.scratchGiB 0 (not (empty $http.enabled))) $jobs.scratchGiB }}
{{- $gpus := int .Values.gpu.count }}
{{- $resources := deepCopy .Values.resources }}
{{- if $gpus }}
  {{- $limits := dict .Values.gpu.resourceName $gpus "memory" .Values.gpu.memory }}
  {{- $resources = mergeOverwrite $resources (dict "limits" $limits "requests" (dict "memory" .Values.gpu.memory)) }}
  {{- $cpus := mul $gpus (.Values.gpu.cpusEach | default 2) }}
  {{- range $kind, $amounts := pick $resources "requests" "limits" }}
    {{- $given := toString (get $amounts "cpu") }}
    {{- $cores := divf (float64 (trimSuffix "m" $given)) (ternary 1000 1 (hasSuffix "m" $given)) }}
    {{- if and (lt $cores (float64 $cpus)) (or $given (eq $kind "requests")) }}
      {{- $_ := set $amounts "cpu" $cpus }}
    {{- end }}
  {{- end }}
{{- end }}
{{- $secrets := dict "tls" .Values.tls.secretName "client-ca" .Values.tls.clientCaSecretName }}
{{- $_ := set $secrets "tokens" (ternary (include "novostream.tokenSecret" .) "" .Values.auth.tokens.enabled) }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "novostream.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  strategy:
    # A cluster seldom has a spare GPU for one more pod.
    rollingUpdate: {maxSurge: {{ if $gpus }}0{{ else }}1{{ end }}, maxUnavailable: {{ if $gpus }}1{{ else }}0{{ end }}}
  selector:
    matchLabels: {{- include "novostream.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "novostream.selector" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/settings: {{ include "novostream.settings" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      {{- include "novostream.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ add .Values.drain.delaySeconds .Values.drain.timeoutSeconds 10 }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "novostream.selector" . | nindent 14 }}
      containers:
        - name: server
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default (print .Chart.AppVersion (ternary "-cuda" "" (gt $gpus 0))) }}"
          {{- include "novostream.container" . | nindent 10 }}
          args: [serve, --config, /etc/novostream/settings/server.toml]
          {{- if $jobs.enabled }}
          envFrom:
            - secretRef: {name: {{ $jobs.existingSecret | quote }}}
          env:
            - {name: AWS_ALLOW_HTTP, value: {{ hasPrefix "http://" ($jobs.endpoint | default "") | quote }}}
            {{- range $name, $value := dict "AWS_ENDPOINT_URL" $jobs.endpoint "AWS_REGION" $jobs.region }}{{ if $value }}
            - {name: {{ $name }}, value: {{ $value | quote }}}
            {{- end }}{{ end }}
          {{- end }}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9090}
            {{- if $http.enabled }}
            - {name: http, containerPort: 8080}
            {{- end }}
          # The kubelet cannot do TLS, so the probes use the plaintext port.
          startupProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 10
            timeoutSeconds: 5
          resources: {{- toYaml $resources | nindent 12 }}
          volumeMounts:
            - {name: settings, mountPath: /etc/novostream/settings, readOnly: true}
            {{- range $volume, $secret := $secrets }}{{ if $secret }}
            - {name: {{ $volume }}, mountPath: /etc/novostream/{{ $volume }}, readOnly: true}
            {{- end }}{{ end }}
            {{- if .Values.models.volume }}
            - {name: models, mountPath: /var/lib/novostream, readOnly: true}
            {{- end }}
            {{- if $jobs.inputVolume }}
            - {name: runs, mountPath: /mnt/runs, readOnly: true}
            {{- end }}
            {{- if $scratch }}
            - {name: scratch, mountPath: /tmp}
            {{- end }}
      volumes:
        {{- if $scratch }}
        - name: scratch
          emptyDir: {sizeLimit: {{ $scratch }}Gi}
        {{- end }}
        {{- with $jobs.inputVolume }}
        - name: runs
          {{- toYaml . | nindent 10 }}
        {{- end }}
        - name: settings
          configMap: {name: {{ include "novostream.fullname" . }}}
        {{- range $volume, $secret := $secrets }}{{ if $secret }}
        - name: {{ $volume }}
          secret: {secretName: {{ $secret | quote }}, defaultMode: 0440}
        {{- end }}{{ end }}
        {{- with .Values.models.volume }}
        - name: models
          {{- toYaml . | nindent 10 }}
        {{- end }}
