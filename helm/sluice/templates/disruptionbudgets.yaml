{{- if .Values.disruptionBudgets.enabled }}
{{- range list "gateway" "ingest" "scorer" "selector" }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "sluice.metadata" (list $ .) | nindent 2 }}
spec:
  maxUnavailable: 1
  {{- if semverCompare ">=1.27-0" $.Capabilities.KubeVersion.Version }}
  # Otherwise a role whose only pod is not ready would block a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  {{- end }}
  selector:
    matchLabels:
      {{- include "sluice.selector" (list $ .) | nindent 6 }}
{{- end }}
{{- end }}
