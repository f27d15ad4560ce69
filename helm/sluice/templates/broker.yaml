{{- define "sluice.broker" -}}
args:
  - --kafka={{ include "sluice.kafka" . }}
ports: {kafka: 9092}
claim: data
{{- end }}

{{- if not .Values.kafka.bootstrapServers }}
{{ include "sluice.stateful" (list . "broker" (include "sluice.broker" . | fromYaml)) }}
{{- end }}
