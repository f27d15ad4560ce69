{{- if .Values.disruptionBudgets.enabled }}
{{- range list "gateway" "ingest" "scorer" "selector" }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "sluice.metadata" (list $ .) | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "sluice.selector" (list $ .) | nindent 6 }}
{{- end }}
{{- end }}
