{{- with .Values.targets }}
{{- $declared := dict }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "sluice.metadata" (list $ "gateway") | nindent 2 }}
data:
  {{- range $name, $target := . }}
  {{- $file := printf "%s.jsonl" $name }}
  {{- $_ := set $declared $name (omit $target "jsonl") }}
  {{- with $target.jsonl }}
  {{- $_ := set (get $declared $name) "examples" $file }}
  {{- /* toJson would leave control characters as they are, which YAML refuses or takes for line breaks. */}}
  {{ $file }}: {{ quote . }}
  {{- end }}
  {{- end }}
  targets.yaml: |
    {{- toYaml $declared | nindent 4 }}
{{- end }}
