{{- /* Who may call each role. Nobody calls ingest or the selector; the kubelet's probes are always let through. */}}
{{- define "sluice.callers" -}}
gateway:
  - ports: [{port: 8642}]
    {{- with .Values.networkPolicy.gatewayClients }}
    from:
      - podSelector:
          matchLabels:
            {{- include "sluice.selector" (list $ "test") | nindent 12 }}
      {{- toYaml . | nindent 6 }}
    {{- end }}
ingest: []
selector: []
{{- range list "jobmanager" "scorer" }}
# Whoever reaches Flink can run code in it. TaskManagers listen on ephemeral ports, so none is named.
{{ . }}:
  - from:
      {{- range list "jobmanager" "scorer" }}
      - podSelector:
          matchLabels:
            {{- include "sluice.selector" (list $ .) | nindent 12 }}
      {{- end }}
{{- end }}
{{- if not .Values.kafka.bootstrapServers }}
broker:
  - ports: [{port: 9092}]
    from:
      - podSelector:
          matchLabels:
            {{- include "sluice.releaseSelector" . | nindent 12 }}
      {{- with .Values.networkPolicy.kafkaClients }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
{{- end }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- range $role, $rules := include "sluice.callers" . | fromYaml }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "sluice.metadata" (list $ $role) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "sluice.selector" (list $ $role) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- toYaml $rules | nindent 4 }}
{{- end }}
{{- end }}
