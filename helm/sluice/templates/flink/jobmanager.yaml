{{- define "sluice.jobmanager" -}}
args:
  {{- include "sluice.kafkaArgs" . | nindent 2 }}
  - --flink={{ include "sluice.flink" . }}
  - {{ printf "--model=%s" .Values.model.name | quote }}
  {{- if and .Values.scorer.gpus (not (hasKey .Values.model.options "device")) }}
  # Left to choose, a scorer that cannot use its GPU would run on the CPU.
  - --device=cuda
  {{- end }}
  {{- if kindIs "bool" .Values.qualityGate }}
  - --quality-gate={{ ternary "on" "off" .Values.qualityGate }}
  {{- end }}
  {{- if .Values.screen }}
  - --screen
  {{- end }}
  {{- range $option, $value := .Values.model.options }}
  - {{ printf "--%s=%s" $option (kindIs "string" $value | ternary $value (toJson $value)) | quote }}
  {{- end }}
ports: {rest: 8081, rpc: 8082, blob: 8083}
files: true
{{- end }}

{{- /* It keeps nothing, but only a StatefulSet promises that two never run at once. */}}
{{ include "sluice.stateful" (list . "jobmanager" (include "sluice.jobmanager" . | fromYaml)) }}
