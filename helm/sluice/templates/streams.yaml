{{- /* The two Kafka Streams roles are all but alike. Their volumes hold RocksDB. */}}
{{- range list "ingest" "selector" }}
{{- $args := print (include "sluice.kafkaArgs" $) (eq . "ingest" | ternary (include "sluice.excludeArgs" $) "") }}
---
{{ include "sluice.stateful" (list $ . (dict "claim" "data" "files" (eq . "ingest") "args" (fromYamlArray $args))) }}
{{- end }}
