package dev.sluice.app.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;

/** One scrape. The counts come from the topics, so they outlive restarts and every gateway gives the same. */
final class Metrics {
    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

    private Metrics() {}

    static String scrape(JsonNode status, Load load) {
        Metrics metrics = new Metrics();
        try {
            metrics.recordStages(status, load);
            status.path("targets")
                    .forEach(target -> metrics.recordTarget(
                            target, status.at("/counts/scored").asLong()));
            new JvmMemoryMetrics().bindTo(metrics.registry);
            return metrics.registry.scrape();
        } finally {
            metrics.registry.close();
        }
    }

    private void recordStages(JsonNode status, Load load) {
        JsonNode counts = status.path("counts");
        gauge("ready", "1 if every stage runs", status.path("ready").asBoolean() ? 1 : 0);
        count("rows", "Rows that a stage has taken in", counts.path("read"), "stage", "ingest");
        count("rows", "Rows that a stage has taken in", counts.path("scored"), "stage", "scorer");
        count("tokens", "Tokens that a stage has taken in", counts.path("tokens"), "stage", "scorer");
        gauge("lag.rows", "Rows that wait for a stage", (double) load.unread(), "stage", "ingest");
        gauge("lag.rows", "Rows that wait for a stage", counts.path("waiting").asDouble(), "stage", "scorer");
        gauge("stored.bytes", "The size of the topics on the fullest broker", (double) load.storedBytes());
        status.path("rejections")
                .forEachEntry((reason, rows) -> count("rejections", "Rows rejected", rows, "reason", reason));
    }

    private void recordTarget(JsonNode target, long scored) {
        String[] tags = {"target", target.path("name").asText()};
        long lag = Math.max(
                0,
                scored
                        - target.path("seen").asLong()
                        - target.path("contaminated").asLong());
        count("target.rows", "Candidates offered to a target", target.path("seen"), tags);
        count(
                "target.contaminated",
                "Candidates kept out as copies of its examples",
                target.path("contaminated"),
                tags);
        count("target.admissions", "Candidates admitted", target.path("admitted"), tags);
        gauge("target.lag.rows", "Scored candidates that it has yet to see", (double) lag, tags);
        gauge(
                "target.reserve",
                "Candidates in its reserve",
                target.path("reserve").asDouble(),
                tags);
        gauge("target.budget", "Its budget", target.path("budget").asDouble(), tags);
        gauge(
                "target.estimate",
                "The estimated change in its loss",
                target.path("estimate").asDouble(),
                tags);
    }

    private void count(String name, String meaning, JsonNode value, String... tags) {
        Counter.builder("sluice." + name)
                .description(meaning)
                .tags(tags)
                .register(registry)
                .increment(value.asDouble());
    }

    private void gauge(String name, String meaning, double value, String... tags) {
        Gauge.builder("sluice." + name, () -> value)
                .description(meaning)
                .tags(tags)
                .register(registry);
    }
}
