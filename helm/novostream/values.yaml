# No image is published: build one from the Dockerfile and push it to your registry.
image:
  repository: novostream
  # Defaults to the chart's appVersion, with "-cuda" added when there are GPUs.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

fullnameOverride: ""
# Ignored when autoscaling is on.
replicaCount: 2

# Any keys of the settings file (docs/server.md), such as `beam: 10` or `max_calls: 512`.
# The chart itself sets the addresses, access control, models, databases and draining, and with GPUs the engine.
settings: {}

# The server starts a worker for each core of its CPU limit.
resources:
  requests: {cpu: 2, memory: 512Mi}
  limits: {cpu: 2, memory: 2Gi}

gpu:
  # For each pod. Above 0 it sets the torch engine and the CUDA devices, so a pod without them fails to start.
  count: 0
  # The search runs on CPUs. Each GPU gets this many workers, and `resources` rises to a core for each.
  cpusEach: 2
  resourceName: nvidia.com/gpu
  runtimeClassName: ""
  # Replaces the memory request and limit: the CUDA libraries need more.
  memory: 6Gi

auth:
  tokens:
    enabled: true
    # A Secret whose key `tokens` has TOKEN or NAME: TOKEN on each line. Without it, the chart makes one, which
    # you may edit: upgrades and rollbacks leave it alone.
    # Set it when rendering without a cluster (Argo CD, helm template), where each render would draw a new token.
    existingSecret: ""
  # Must be true to run with neither tokens nor client certificates.
  allowAnonymous: false

tls:
  # A kubernetes.io/tls Secret, such as cert-manager makes. Renewals are picked up without a restart.
  secretName: ""
  # A Secret whose key `ca.crt` signs the callers' certificates. Setting it requires one of every caller.
  clientCaSecretName: ""

models:
  # The source of a volume with artifacts and FASTA files, such as `persistentVolumeClaim: {claimName: models}`.
  # With several replicas, a claim needs ReadOnlyMany, or ReadWriteMany if `training` writes to it.
  volume: {}
  # Each name with its folder in that volume, such as `lab: lab-v2`.
  named: {}
  # The model of calls that name none: a built-in one or one of the names above.
  default: default
  # Each name with its FASTA file or folder in that volume, such as `human: fasta/human.fasta.gz`.
  databases: {}

service:
  type: ClusterIP
  port: 50051
  annotations: {}

# HTTP and JSON, and the page for a browser, with the same tokens and TLS as gRPC.
http:
  enabled: false
  # Of the Service.
  port: 8080
  # Needed only with auth.allowAnonymous or a proxy that replaces the Host header: the names that browsers use.
  hosts: []
  # Of the volume that holds uploads. A pod that passes it is evicted, so each of its four uploads may take a fifth.
  scratchGiB: 20

# Jobs that all pods share, through your PostgreSQL and S3 store: see docs/jobs.md. Without this, a job is known only
# to the pod that took it, and ends with that pod.
jobs:
  enabled: false
  # A Secret whose keys become variables: NOVOSTREAM_JOBS_DATABASE, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.
  existingSecret: ""
  # Such as s3://BUCKET/PREFIX.
  bucket: ""
  # The URL of a store other than Amazon's.
  endpoint: ""
  region: ""
  # The source of a volume whose runs a job may name by their paths in it. Every pod mounts it.
  inputVolume: {}
  # Of the volume that holds the uploads and results of running jobs. With `http`, its scratchGiB is added.
  scratchGiB: 50
  # NetworkPolicy egress rules that reach the database, the store and DNS. The one empty rule allows any.
  egress: [{}]

drain:
  # How long a pod that was told to stop still takes calls, while it leaves the Services.
  delaySeconds: 5
  # How long it then waits for its open calls.
  timeoutSeconds: 60

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 10
  # Of the CPU request. 0 leaves only the two below.
  targetCpuPercent: 70
  # With `jobs`: one more pod for every so many queued jobs. It needs a metrics adapter: see docs/jobs.md. 0 is off.
  queuedJobsPerPod: 0
  # More entries for the HorizontalPodAutoscaler, such as novostream_backlog_spectra through an adapter.
  metrics: []

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

networkPolicy:
  enabled: true
  # NetworkPolicy peers that may call. Empty: any, so that tokens or certificates decide.
  callers: []
  # Peers that may reach the metrics port, which has no access control.
  scrapers:
    - namespaceSelector: {}

# These two need the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

# A Job that trains a model into the model volume. A server that names its output folder reloads it.
training:
  enabled: false
  # Defaults to the chart's appVersion with "-cpu-torch" added, or "-cuda" with a GPU.
  imageTag: ""
  # The source of a volume with the labelled spectra.
  dataVolume: {}
  # Files in that volume.
  inputs: []
  # A folder in the model volume.
  output: trained
  # More arguments of novostream-train.
  args: ["--from", "default"]
  useGpu: false
  resources:
    requests: {cpu: 2, memory: 4Gi}
    limits: {memory: 8Gi}

podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}
