package dev.sluice.app.doctor;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Failures;
import dev.sluice.app.doctor.Finding.Status;
import dev.sluice.state.Json;
import dev.sluice.state.runtime.Terminal;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** Runs checks in turn. One that fails stops only those that need it. */
final class Checklist {
    interface Check {
        Finding run() throws IOException;
    }

    private final Map<String, Finding> findings = new LinkedHashMap<>();
    private final Consumer<String> lines;

    /** Each line is given as its check ends, so that a crash in native code shows how far it got. */
    Checklist(Consumer<String> lines) {
        this.lines = lines;
    }

    /** {@code needs} names earlier checks that must have passed. */
    void run(String name, Check check, String... needs) {
        Finding finding = Stream.of(needs)
                .filter(need -> !having(Status.OK, Status.WARNING).contains(need))
                .findFirst()
                .map(need -> Finding.of(Status.SKIPPED, "The %s check has to pass first.", need))
                .orElseGet(() -> attempt(check));
        findings.put(name, finding);
        String status =
                finding.status() == Status.FAILED ? "FAILED" : finding.status().toString();
        lines.accept("%-8s %-13s %s".formatted(status, name, Terminal.printable(finding.detail())));
    }

    private static Finding attempt(Check check) {
        try {
            return check.run();
        } catch (IOException | RuntimeException | LinkageError e) {
            LoggerFactory.getLogger(Checklist.class).debug("The failure", e);
            return Finding.of(Status.FAILED, "%s", Failures.describe(e));
        }
    }

    /** The names of the checks with any of these results. */
    List<String> having(Status... statuses) {
        return findings.entrySet().stream()
                .filter(entry -> List.of(statuses).contains(entry.getValue().status()))
                .map(Map.Entry::getKey)
                .toList();
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object().put("ok", having(Status.FAILED).isEmpty());
        ObjectNode checks = json.putObject("checks");
        findings.forEach((name, finding) -> checks.putObject(name)
                .put("status", finding.status().toString())
                .put("detail", finding.detail())
                .setAll(finding.values()));
        return json;
    }
}
