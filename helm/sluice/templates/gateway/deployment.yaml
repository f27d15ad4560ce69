{{- define "sluice.gateway" -}}
args:
  {{- include "sluice.kafkaArgs" . | nindent 2 }}
  - --token-file=/etc/sluice/auth/token
  {{- if .Values.auth.readToken }}
  - --read-token-file=/etc/sluice/auth/read-token
  {{- end }}
  - --max-backlog={{ int64 .Values.gateway.maxBacklog }}
  {{- with .Values.gateway.diskQuota }}
  - --disk-quota={{ . }}
  {{- end }}
  {{- if .Values.targets }}
  - --targets=/etc/sluice/targets/targets.yaml
  {{- end }}
files: true
mounts:
  auth: {secret: {secretName: {{ include "sluice.tokenSecret" . | quote }}}}
  {{- if .Values.targets }}
  targets: {configMap: {name: {{ include "sluice.name" . }}-gateway}}
annotations:
  # The gateway reads its targets only at the start.
  checksum/targets: {{ toJson .Values.targets | sha256sum | quote }}
  {{- end }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "sluice.metadata" (list . "gateway") | nindent 2 }}
spec:
  replicas: {{ int .Values.gateway.replicas }}
  selector:
    matchLabels:
      {{- include "sluice.selector" (list . "gateway") | nindent 6 }}
  template:
    {{- include "sluice.pod" (list . "gateway" (include "sluice.gateway" . | fromYaml)) | nindent 4 }}
