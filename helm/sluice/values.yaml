# As they stand, these values run Sluice with one Kafka broker of its own and a small model on the CPU.
# values-production.yaml points it at your Kafka and GPUs.

# No image is published. Build the Dockerfile, and push the result where the cluster can pull it.
image:
  repository: sluice
  # Empty for the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # Names of Secrets.
  pullSecrets: []

model:
  # A Hugging Face name, or a folder under /files.
  name: distilbert/distilgpt2
  # Other model options of `sluice serve`, without the dashes: {max-tokens: 1024, calibrate-on: /files/sample.jsonl}.
  # They are part of the reference, so a later change to them, or to the name, needs `rescore`.
  options: {}
  # A Secret whose key `token` is a Hugging Face token, for gated models.
  existingSecret: ""

# True, or a label such as a date, moves the kept rows and the targets to a new reference that is made with `model`.
# That happens once for each model and label, so the value can stay. While it is set, any change to `model` rescores.
rescore: false

# A volume that the gateway, ingest, the JobManager and the scorers mount read-only at /files,
# such as {persistentVolumeClaim: {claimName: my-files}}.
files: {}

# Test sets under /files. Rows that copy their questions are rejected, and stored ones are withdrawn.
exclude: []

# Targets to have from the start. Each takes a budget, and optionally diversity, max_share (as in source=25%), hold, repeat,
# and rate or expect (the rows that the stream will have). With neither, most of the budget waits for a flush.
# Its rows are `examples` (a list, or a path under /files) or `jsonl` (--set-file targets.NAME.jsonl=FILE).
# A target of several tasks has `parts` instead, each with `examples` and an optional `weight`.
# `given` (a list, or a path under /files) has rows that you will train on anyway, and `given_target: true` adds its own.
# An upgrade restarts the gateway, which applies new examples or a raised budget. Removing a target here does not delete it.
targets: {}

# Keep out replies that loop, are cut off, refuse, or do not follow from their prompt. It is on for new targets
# unless this is false, and each target keeps the setting that it started with.
qualityGate: null

# Score only the rows that an open target is predicted to want, and an audit. The others are kept as deferred.
screen: false

auth:
  # A Secret whose key `token` is the API token. Empty to have `helm install` make one; `helm upgrade` makes none.
  existingSecret: ""
  # Also accept the Secret's key `read-token`, which can only read.
  readToken: false

kafka:
  # HOST:PORT[,HOST:PORT...] of your Kafka. Empty to run the single broker below.
  bootstrapServers: ""
  # A Secret mounted at /etc/sluice/kafka. Its key `client.properties` holds the TLS and SASL settings,
  # which may name its other keys as files.
  existingSecret: ""
  # Goes before every topic, group and transactional id, so that several releases can share your Kafka.
  namespace: ""
  # The most scorers or selectors that can work at once. Fixed once the topics exist.
  partitions: 2
  # Copies of each new topic. Above 1 needs your Kafka.
  replication: 1

# Warm copies of each RocksDB store, kept by other replicas of ingest and the selector.
standbys: 0

# Every role also takes nodeSelector, tolerations, affinity, topologySpreadConstraints, priorityClassName,
# podAnnotations, podLabels, env, javaOptions and extraArgs, such as ingest.extraArgs: [--near-duplicates].
# The heap is half of the memory limit.
# Kubernetes cannot change `storage` after the install; an empty storageClass means the cluster's default.

gateway:
  replicas: 1
  service:
    type: ClusterIP
    port: 8642
  # Answer 429 while this many rows wait to be scored.
  maxBacklog: 100000
  # Stop intake when the topics take this many GB on one broker. 0 stops it when 1 GiB of disk is left.
  diskQuota: 0
  # The index behind explain, withdraw and the dashboard.
  storage: {size: 10Gi, storageClass: ""}
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 2Gi}

ingest:
  replicas: 1
  storage: {size: 10Gi, storageClass: ""}
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 1Gi}

# There is always exactly one.
jobmanager:
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 1536Mi}

# Flink's TaskManagers. Each holds one copy of the model.
scorer:
  # At most kafka.partitions.
  replicas: 1
  # Leave the number of replicas to an autoscaler.
  autoscaled: false
  # For each replica. Above 0 needs the CUDA image, and sets --device=cuda.
  gpus: 0
  gpuResource: nvidia.com/gpu
  # For a cluster whose default runtime has no GPUs, such as nvidia.
  runtimeClassName: ""
  # Empty for image.tag, with -cuda added if gpus is above 0.
  imageTag: ""
  nodeSelector: {}
  tolerations: []
  # The model cache: one volume for each replica, or one ReadWriteMany existingClaim for all.
  storage: {size: 20Gi, storageClass: "", existingClaim: ""}
  resources:
    requests: {cpu: "1", memory: 3Gi}
    limits: {memory: 6Gi}

selector:
  # At most kafka.partitions x (standbys + 1).
  replicas: 1
  storage: {size: 20Gi, storageClass: ""}
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 2Gi}

# Runs only while kafka.bootstrapServers is empty. It holds the only copy of everything.
broker:
  storage: {size: 50Gi, storageClass: ""}
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 2Gi}

# Lets a node drain take one gateway, ingest, scorer and selector at a time.
disruptionBudgets:
  enabled: true

# Flink's ports and the chart's broker ask for no credentials, so only Sluice's own pods may reach them.
networkPolicy:
  enabled: true
  # NetworkPolicy peers that may call the API. Empty for anyone.
  gatewayClients: []
  # Peers, besides Sluice, that may use the chart's broker.
  kafkaClients: []

ingress:
  enabled: false
  className: ""
  host: ""
  # A TLS Secret for the host. Without one the token travels in the clear.
  tlsSecret: ""
  # Let requests of 64 MiB through. For ingress-nginx, that is nginx.ingress.kubernetes.io/proxy-body-size: 64m.
  annotations: {}

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

# Empty for the namespace's default. Its token is never mounted.
serviceAccountName: ""

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
