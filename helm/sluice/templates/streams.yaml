{{- /* The two Kafka Streams roles differ only in name. Their volumes hold RocksDB. */}}
{{- range list "ingest" "selector" }}
---
{{ include "sluice.stateful" (list $ . (dict "claim" "data" "args" (include "sluice.kafkaArgs" $ | fromYamlArray))) }}
{{- end }}
