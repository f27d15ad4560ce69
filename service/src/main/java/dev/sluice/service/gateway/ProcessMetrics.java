package dev.sluice.service.gateway;

import io.javalin.config.RoutesConfig;
import java.util.Optional;
import java.util.function.Supplier;

/** The metrics that need no Kafka: those of a process with no gateway, and of a gateway whose Kafka does not answer. */
public record ProcessMetrics(Supplier<Optional<String>> problem) {
    public void routes(RoutesConfig routes) {
        routes.get(
                "/metrics",
                ctx -> ctx.contentType(Metrics.CONTENT_TYPE)
                        .result(Metrics.ofProcess(problem.get().isEmpty())));
    }
}
