{{/* A role's StatefulSet and its headless Service. Takes what sluice.pod takes. */}}
{{- define "sluice.stateful" -}}
{{- $ := index . 0 }}
{{- $name := index . 1 }}
{{- $pod := index . 2 -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "sluice.metadata" (list $ $name) | nindent 2 }}
spec:
  clusterIP: None
  # The broker and the JobManager call themselves by this name on their way to being ready.
  publishNotReadyAddresses: true
  selector:
    {{- include "sluice.selector" (list $ $name) | nindent 4 }}
  ports:
    - {name: http, port: 8642}
    {{- range $port, $number := $pod.ports }}
    - {name: {{ $port }}, port: {{ $number }}}
    {{- end }}
---
{{ include "sluice.statefulSet" . }}
{{- end }}

{{- define "sluice.statefulSet" -}}
{{- $ := index . 0 }}
{{- $name := index . 1 }}
{{- $pod := index . 2 }}
{{- $own := get $.Values $name -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "sluice.metadata" (list $ $name) | nindent 2 }}
spec:
  {{- if not $own.autoscaled }}
  replicas: {{ hasKey $own "replicas" | ternary $own.replicas 1 | int }}
  {{- end }}
  serviceName: {{ include "sluice.name" $ }}-{{ $name }}
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      {{- include "sluice.selector" (list $ $name) | nindent 6 }}
  template:
    {{- include "sluice.pod" . | nindent 4 }}
  {{- if and $pod.claim (not (dig "storage" "existingClaim" "" $own)) }}
  volumeClaimTemplates:
    - metadata:
        name: {{ $pod.claim }}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $own.storage.storageClass }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources:
          requests:
            storage: {{ $own.storage.size | quote }}
  {{- end }}
{{- end }}
