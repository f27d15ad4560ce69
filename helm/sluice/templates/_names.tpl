{{/* Short enough that a role, and the hash that a StatefulSet adds to its pods' labels, fit in 63 characters. */}}
{{- define "sluice.name" -}}
{{- ternary .Release.Name (printf "%s-sluice" .Release.Name) (contains "sluice" .Release.Name) | replace "." "-" | trunc 41 | trimSuffix "-" -}}
{{- end }}

{{- define "sluice.releaseSelector" -}}
app.kubernetes.io/name: sluice
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* These three take (list $ ROLE). */}}
{{- define "sluice.selector" -}}
{{ include "sluice.releaseSelector" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "sluice.labels" -}}
{{- $ := first . -}}
{{ include "sluice.selector" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $.Chart.Name $.Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "sluice.metadata" -}}
{{- $ := first . -}}
name: {{ include "sluice.name" $ }}-{{ last . }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- include "sluice.labels" . | nindent 2 }}
{{- end }}

{{- define "sluice.tokenSecret" -}}
{{ .Values.auth.existingSecret | default (printf "%s-gateway" (include "sluice.name" .)) }}
{{- end }}

{{/* The broker advertises this name, so it must resolve in other namespaces too. */}}
{{- define "sluice.kafka" -}}
{{ .Values.kafka.bootstrapServers | default (printf "%s-broker.%s.svc:9092" (include "sluice.name" .) .Release.Namespace) }}
{{- end }}

{{- define "sluice.flink" -}}
http://{{ include "sluice.name" . }}-jobmanager:8081
{{- end }}
