{{- define "sluice.scorer" -}}
{{- $scorer := .Values.scorer -}}
role: taskmanager
args:
  {{- include "sluice.kafkaArgs" . | nindent 2 }}
  {{- include "sluice.modelArgs" . | nindent 2 }}
  - --flink={{ include "sluice.flink" . }}
  - --advertise=$(POD_IP)
env:
  - name: POD_IP
    valueFrom: {fieldRef: {fieldPath: status.podIP}}
  - {name: HF_HOME, value: /cache}
  {{- with .Values.model.existingSecret }}
  - name: HF_TOKEN
    valueFrom: {secretKeyRef: {name: {{ . | quote }}, key: token}}
  {{- end }}
{{- if $scorer.gpus }}
tag: {{ $scorer.imageTag | default (printf "%s-cuda" (.Values.image.tag | default .Chart.AppVersion)) | quote }}
limits:
  {{ $scorer.gpuResource | quote }}: {{ int $scorer.gpus | quote }}
{{- else }}
tag: {{ $scorer.imageTag | quote }}
{{- end }}
files: true
claim: cache
{{- end }}

{{ include "sluice.stateful" (list . "scorer" (include "sluice.scorer" . | fromYaml)) }}
