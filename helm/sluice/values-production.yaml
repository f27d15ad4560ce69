# A starting point for your own Kafka and GPUs. Replace the names, and make the three Secrets first.
image:
  repository: registry.example.com/sluice

model:
  name: meta-llama/Llama-3.1-8B
  existingSecret: sluice-hugging-face

auth:
  existingSecret: sluice-api
  readToken: true

kafka:
  bootstrapServers: kafka.example.com:9093
  existingSecret: sluice-kafka
  partitions: 8
  replication: 3

standbys: 1

gateway:
  replicas: 2

ingest:
  replicas: 2

scorer:
  replicas: 4
  gpus: 1
  nodeSelector:
    nvidia.com/gpu.present: "true"
  tolerations:
    - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
  storage: {size: 100Gi}
  resources:
    requests: {cpu: "4", memory: 32Gi}
    limits: {memory: 48Gi}

selector:
  replicas: 2
  storage: {size: 100Gi}
  resources:
    requests: {cpu: "2", memory: 16Gi}
    limits: {memory: 16Gi}
