{{- define "sluice.gateway" -}}
args:
  {{- include "sluice.kafkaArgs" . | nindent 2 }}
  {{- include "sluice.excludeArgs" . | nindent 2 }}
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
claim: data
mounts:
  auth: {secret: {secretName: {{ include "sluice.tokenSecret" . | quote }}}}
  {{- if .Values.targets }}
  targets: {configMap: {name: {{ include "sluice.name" . }}-gateway}}
annotations:
  # The gateway reads its targets only at the start.
  checksum/targets: {{ toJson .Values.targets | sha256sum | quote }}
  {{- end }}
{{- end }}

{{- /* Its volume keeps the index behind explain and withdraw, which a new pod would have to read from the topics again. */}}
{{ include "sluice.statefulSet" (list . "gateway" (include "sluice.gateway" . | fromYaml)) }}
