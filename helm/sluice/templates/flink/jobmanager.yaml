{{- define "sluice.jobmanager" -}}
args:
  {{- include "sluice.kafkaArgs" . | nindent 2 }}
  {{- include "sluice.excludeArgs" . | nindent 2 }}
  - --flink={{ include "sluice.flink" . }}
  {{- include "sluice.modelArgs" . | nindent 2 }}
  {{- if kindIs "bool" .Values.qualityGate }}
  - --quality-gate={{ ternary "on" "off" .Values.qualityGate }}
  {{- end }}
  {{- if .Values.screen }}
  - --screen
  {{- end }}
  {{- with .Values.rescore }}
  - {{ printf "--rescore=%s" (kindIs "string" . | ternary . (toJson .)) | quote }}
  {{- end }}
ports: {rest: 8081, rpc: 8082, blob: 8083}
files: true
{{- end }}

{{- /* It keeps nothing, but only a StatefulSet promises that two never run at once. */}}
{{ include "sluice.stateful" (list . "jobmanager" (include "sluice.jobmanager" . | fromYaml)) }}
