# Scales the scorers of the release "sluice" on the rows that wait for them.
# Install the chart with scorer.autoscaled=true and serviceMonitor.enabled=true, and apply this in its namespace.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: sluice-scorer
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: StatefulSet
    name: sluice-scorer
  # New targets and flushes need a scorer even when no row waits.
  minReplicaCount: 1
  # kafka.partitions
  maxReplicaCount: 8
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Each change restarts the model's job, and a new scorer has to load the model.
        scaleUp: {stabilizationWindowSeconds: 120}
        scaleDown: {stabilizationWindowSeconds: 900}
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring:9090
        # Every gateway reports the same number, hence max and not sum.
        query: max(sluice_lag_rows{stage="scorer", service="sluice-gateway"})
        # Waiting rows for each scorer.
        threshold: "10000"
