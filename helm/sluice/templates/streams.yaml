{{- /* The two Kafka Streams roles are all but alike. Their volumes hold RocksDB. */}}
{{- range list "ingest" "selector" }}
---
{{ include "sluice.stateful" (list $ . (dict "claim" "data" "files" (eq . "ingest") "args" (include "sluice.kafkaArgs" $ | fromYamlArray))) }}
{{- end }}
