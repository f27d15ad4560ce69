{{- with .Values.targets }}
{{- $declared := dict }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "sluice.metadata" (list $ "gateway") | nindent 2 }}
data:
  {{- range $name, $target := . }}
  {{- $file := printf "%s.jsonl" $name }}
  {{- $_ := set $declared $name (set (omit $target "jsonl") "examples" ($target.examples | default $file)) }}
  {{- with $target.jsonl }}
  {{ $file }}: {{ toJson . }}
  {{- end }}
  {{- end }}
  targets.yaml: |
    {{- toYaml $declared | nindent 4 }}
{{- end }}
