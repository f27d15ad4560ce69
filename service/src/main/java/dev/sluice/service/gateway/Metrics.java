package dev.sluice.service.gateway;

import dev.sluice.service.api.ServiceStatus;
import dev.sluice.service.api.TargetStatus;
import io.javalin.config.RoutesConfig;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.concurrent.Callable;
import java.util.function.Consumer;

/** One scrape. The counts come from the topics, so they outlive restarts and every gateway gives the same. */
public final class Metrics {
    private static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

    private Metrics() {}

    static String scrape(ServiceStatus status, Backpressure backpressure) {
        return scrape(status.ready(), metrics -> {
            metrics.recordStages(status, backpressure);
            long offered = status.counts().scored() + status.counts().deferred();
            status.targets().forEach(target -> metrics.recordTarget(target, offered));
        });
    }

    public static void route(RoutesConfig routes, Callable<String> scrape) {
        routes.get("/metrics", ctx -> ctx.contentType(CONTENT_TYPE).result(scrape.call()));
    }

    /** The metrics that need no Kafka: those of a process with no gateway, and of a gateway whose Kafka does not answer. */
    public static String ofProcess(boolean ready) {
        return scrape(ready, metrics -> {});
    }

    private static String scrape(boolean ready, Consumer<Metrics> more) {
        Metrics metrics = new Metrics();
        try {
            metrics.gauge("ready", "1 if every stage runs", ready ? 1 : 0);
            more.accept(metrics);
            new JvmMemoryMetrics().bindTo(metrics.registry);
            return metrics.registry.scrape();
        } finally {
            metrics.registry.close();
        }
    }

    private void recordStages(ServiceStatus status, Backpressure backpressure) {
        ServiceStatus.Counts counts = status.counts();

        count("rows", "Rows that a stage has taken in", counts.read() - counts.unparsed(), "stage", "ingest");
        count("rows", "Rows that a stage has taken in", counts.scored(), "stage", "scorer");
        count("tokens", "Tokens that a stage has taken in", counts.tokens(), "stage", "scorer");
        gauge("lag.rows", "Rows that wait for a stage", counts.unparsed(), "stage", "ingest");
        gauge("lag.rows", "Rows that wait for a stage", counts.waiting() - counts.unparsed(), "stage", "scorer");
        gauge("deferred.rows", "Rows that screening has kept from the model", counts.deferred());
        gauge("stored.bytes", "The size of the topics on the fullest broker", backpressure.storedBytes());
        count("truncated.rows", "Rows that were scored only as far as the token limit", counts.truncated());
        count("withdrawals", "Rows taken back", counts.withdrawn());
        status.rejections().forEach((reason, rows) -> count("rejections", "Rows rejected", rows, "reason", reason));
    }

    private void recordTarget(TargetStatus target, long offered) {
        String[] tags = {"target", target.name()};
        boolean takesRows = !target.state().equals("full") || target.flushing();
        long keptOut = target.contaminated() + target.flawed() + target.givenCopies();
        long lag = !takesRows ? 0 : Math.max(0, offered - target.seen() - keptOut);
        count("target.rows", "Candidates offered to a target", target.seen(), tags);
        count("target.contaminated", "Candidates kept out as copies of its examples", target.contaminated(), tags);
        count("target.flawed", "Candidates kept out by the quality gate", target.flawed(), tags);
        count("target.given.copies", "Candidates kept out as copies of its given rows", target.givenCopies(), tags);
        count("target.admissions", "Candidates admitted", target.admitted(), tags);
        count("target.withdrawals", "Admissions taken back", target.withdrawn(), tags);
        gauge("target.lag.rows", "Scored or deferred candidates that it has yet to see; 0 while it is full", lag, tags);
        gauge("target.reserve", "Candidates in its reserve", target.reserve(), tags);
        gauge("target.budget", "Its budget", target.budget(), tags);
        gauge("target.estimate", "The sum of its marginals, a score with no unit", target.estimate(), tags);
    }

    private void count(String name, String meaning, long value, String... tags) {
        Counter.builder("sluice." + name)
                .description(meaning)
                .tags(tags)
                .register(registry)
                .increment((double) value);
    }

    private void gauge(String name, String meaning, Number value, String... tags) {
        Gauge.builder("sluice." + name, () -> value)
                .description(meaning)
                .tags(tags)
                .register(registry);
    }
}
