{{- /* The rules that span several values, which the schema cannot word well. All are reported at once. */}}
{{- $kafka := .Values.kafka }}
{{- $problems := list }}
{{- if and (not $kafka.bootstrapServers) (or (gt (int $kafka.replication) 1) $kafka.existingSecret) }}
{{- $problems = append $problems "kafka.replication and kafka.existingSecret are for your own Kafka. Set kafka.bootstrapServers too." }}
{{- end }}
{{- if gt (int .Values.scorer.replicas) (int $kafka.partitions) }}
{{- $problems = append $problems (printf "scorer.replicas is %d, but only kafka.partitions (%d) can work at once. Lower it, or raise kafka.partitions before the first install." (int .Values.scorer.replicas) (int $kafka.partitions)) }}
{{- end }}
{{- $paths := dict "model.name" .Values.model.name }}
{{- range $option, $value := .Values.model.options }}
{{- $_ := set $paths (printf "model.options.%s" $option) $value }}
{{- end }}
{{- range $index, $path := .Values.exclude }}
{{- $_ := set $paths (printf "exclude[%d]" $index) $path }}
{{- end }}
{{- range $name, $target := .Values.targets }}
{{- if and $target.rate $target.expect }}
{{- $problems = append $problems (printf "targets.%s has both rate and expect. Keep one." $name) }}
{{- end }}
{{- $_ := set $paths (printf "targets.%s.examples" $name) $target.examples }}
{{- $_ := set $paths (printf "targets.%s.given" $name) $target.given }}
{{- range $part, $rows := $target.parts }}
{{- $_ := set $paths (printf "targets.%s.parts.%s.examples" $name $part) $rows.examples }}
{{- end }}
{{- end }}
{{- range $key, $path := $paths }}
{{- if and (kindIs "string" $path) (hasPrefix "/files/" $path) (not $.Values.files) }}
{{- $problems = append $problems (printf "%s is under /files, where nothing is mounted. Set files to a volume." $key) }}
{{- end }}
{{- end }}
{{- with $problems }}
{{- fail (join " " .) }}
{{- end }}
