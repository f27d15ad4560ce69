{{/* What every pod shares, that of `helm test` too. */}}
{{- define "sluice.podBasics" -}}
automountServiceAccountToken: false
# A Service named sluice would otherwise set SLUICE_PORT, which Sluice reads as --port.
enableServiceLinks: false
{{- with .Values.serviceAccountName }}
serviceAccountName: {{ . | quote }}
{{- end }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- end }}

{{/* Takes (list $ TAG); an empty tag means the common one. */}}
{{- define "sluice.containerBasics" -}}
{{- $ := first . -}}
image: {{ printf "%s:%s" $.Values.image.repository (last . | default $.Values.image.tag | default $.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $.Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}

{{/* The options on which all of Kafka's clients must agree. */}}
{{- define "sluice.kafkaArgs" -}}
- {{ printf "--kafka=%s" (include "sluice.kafka" .) | quote }}
{{- if .Values.kafka.existingSecret }}
- --kafka-config=/etc/sluice/kafka/client.properties
{{- end }}
{{- with .Values.kafka.namespace }}
- {{ printf "--namespace=%s" . | quote }}
{{- end }}
- --partitions={{ int .Values.kafka.partitions }}
- --replication={{ int .Values.kafka.replication }}
- --standbys={{ int .Values.standbys }}
{{- end }}

{{/* Ingest keeps copies out, the gateway withdraws stored ones, and the JobManager keeps them out of the warm-up. */}}
{{- define "sluice.excludeArgs" -}}
{{- range .Values.exclude }}
- {{ printf "--exclude=%s" . | quote }}
{{- end }}
{{- end }}

{{/* The JobManager puts these in its jobs. A scorer has them too, so that it loads the model before it is ready. */}}
{{- define "sluice.modelArgs" -}}
- {{ printf "--model=%s" .Values.model.name | quote }}
{{- if and .Values.scorer.gpus (not (hasKey .Values.model.options "device")) }}
# Left to choose, a scorer that cannot use its GPU would run on the CPU.
- --device=cuda
{{- end }}
{{- range $option, $value := .Values.model.options }}
- {{ printf "--%s=%s" $option (kindIs "string" $value | ternary $value (toJson $value)) | quote }}
{{- end }}
{{- end }}

{{/*
A role's pod template. Takes (list $ NAME POD), where NAME is the role's key in the values and POD holds what is its own:
  args, env, ports, annotations, limits, tag
  role      for --role, if that is not NAME
  mounts    a volume's source by its name; each is mounted at /etc/sluice/NAME
  files     whether it needs /files
  claim     which of data and cache is its persistent volume, if either is
*/}}
{{- define "sluice.pod" -}}
{{- $ := index . 0 }}
{{- $name := index . 1 }}
{{- $pod := index . 2 }}
{{- $own := get $.Values $name }}
{{- $mounts := $pod.mounts | default dict }}
{{- with $.Values.kafka.existingSecret }}
{{- $_ := set $mounts "kafka" (dict "secret" (dict "secretName" .)) }}
{{- end }}
{{- $claim := $pod.claim | default "" }}
{{- $files := and $pod.files $.Values.files -}}
metadata:
  labels:
    {{- merge (include "sluice.labels" (list $ $name) | fromYaml) ($own.podLabels | default dict) | toYaml | nindent 4 }}
  {{- with merge (dict) ($pod.annotations | default dict) ($own.podAnnotations | default dict) }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- include "sluice.podBasics" $ | nindent 2 }}
  terminationGracePeriodSeconds: 60
  {{- range $key, $value := pick $own "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" "runtimeClassName" }}
  {{- with $value }}
  {{- dict $key . | toYaml | nindent 2 }}
  {{- end }}
  {{- end }}
  containers:
    - name: {{ $name }}
      {{- include "sluice.containerBasics" (list $ $pod.tag) | nindent 6 }}
      command: [sluice]
      args:
        - serve
        - --role={{ $pod.role | default $name }}
        - --data=/data
        - --host=0.0.0.0
        - --port=8642
        {{- concat $pod.args ($own.extraArgs | default list) | toYaml | nindent 8 }}
      env:
        # The root is read-only, and native libraries are unpacked before use.
        - name: SLUICE_JAVA_OPTS
          value: {{ printf "-Djava.io.tmpdir=/tmp -Duser.home=/tmp %s" ($own.javaOptions | default "") | trim | quote }}
        - {name: DJL_CACHE_DIR, value: /tmp/djl}
        {{- with concat ($pod.env | default list) ($own.env | default list) }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      ports:
        - {name: http, containerPort: 8642}
        {{- range $port, $number := $pod.ports }}
        - {name: {{ $port }}, containerPort: {{ $number }}}
        {{- end }}
      startupProbe:
        httpGet: {path: /healthz, port: http}
        periodSeconds: 5
        timeoutSeconds: 5
        failureThreshold: 120
      livenessProbe:
        httpGet: {path: /healthz, port: http}
        periodSeconds: 15
        timeoutSeconds: 10
        failureThreshold: 6
      readinessProbe:
        httpGet: {path: /readyz, port: http}
        periodSeconds: 5
        timeoutSeconds: 5
      resources:
        {{- merge (dict "limits" ($pod.limits | default dict)) (deepCopy ($own.resources | default dict)) | toYaml | nindent 8 }}
      volumeMounts:
        - {name: data, mountPath: /data}
        - {name: tmp, mountPath: /tmp}
        {{- if eq $claim "cache" }}
        - {name: cache, mountPath: /cache}
        {{- end }}
        {{- if $files }}
        - {name: files, mountPath: /files, readOnly: true}
        {{- end }}
        {{- range $volume, $_ := $mounts }}
        - {name: {{ $volume }}, mountPath: /etc/sluice/{{ $volume }}, readOnly: true}
        {{- end }}
  volumes:
    - {name: tmp, emptyDir: {}}
    {{- if ne $claim "data" }}
    - {name: data, emptyDir: {}}
    {{- end }}
    {{- with dig "storage" "existingClaim" "" $own }}
    - {name: {{ $claim }}, persistentVolumeClaim: {claimName: {{ . | quote }}}}
    {{- end }}
    {{- with $files }}
    - name: files
      {{- toYaml . | nindent 6 }}
    {{- end }}
    {{- range $volume, $source := $mounts }}
    - name: {{ $volume }}
      {{- toYaml $source | nindent 6 }}
    {{- end }}
{{- end }}
