package dev.sluice.app.demo;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Ascii;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.client.Client;
import dev.sluice.app.client.StatusWatch;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.service.Service;
import dev.sluice.service.ServiceSettings;
import dev.sluice.service.StopSignal;
import dev.sluice.service.api.Api;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "demo",
        description =
                "Runs the whole service on the examples that ship with Sluice, and compares its choice with top-K influence.",
        footer = {"", "Example: sluice demo --exit"})
public final class DemoCommand extends SluiceCommand {
    private static final List<String> TARGETS = List.of("word-problems", "helpdesk");
    private static final int BUDGET = 24;
    private static final int PROMPT_SHOWN = 56;

    // Below the defaults, with which calibration would take three times as long as scoring this small pool.
    private static final int WARMUP = 64;
    private static final int PROJECTION = 10;

    @Option(names = "--exit", description = "Stop when the examples are selected.")
    private boolean exit;

    @Option(
            names = "--port",
            paramLabel = "PORT",
            description = "For HTTP; 0 takes any free one. Default: ${DEFAULT-VALUE}.")
    private int port = Api.DEFAULT_PORT;

    @Option(names = "--model", paramLabel = "MODEL", description = "Default: ${DEFAULT-VALUE}.")
    private String model = "distilbert/distilgpt2";

    private final Map<String, List<String>> admitted = new LinkedHashMap<>();

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        List<Example> pool = read("pool");
        console.remark("Choosing " + BUDGET + " of " + pool.size()
                + " model-written examples for each of two targets, with " + model + ".");
        ModelSettings settings = new ModelSettings(model, null, WARMUP, PROJECTION, Precision.AUTO, 0);
        Path data = Files.createTempDirectory("sluice-demo");
        try (StopSignal stop = new StopSignal()) {
            try (Service service =
                    new Service(ServiceSettings.local(JobSettings.of(settings, pool), data, port), console)) {
                console.remark("The service is ready. Watch it at " + service.url());
                if (stream(new Client(service.url()), pool, stop, console)) {
                    compare(service, console);
                    if (!exit) {
                        console.remark(
                                "\nThe service is still running: try 'sluice status' or 'sluice export helpdesk'. Ctrl-C stops it.");
                        stop.serve(service);
                    }
                }
            } finally {
                MoreFiles.deleteRecursively(data, RecursiveDeleteOption.ALLOW_INSECURE);
            }
        }
    }

    /** Reads a file of {@code examples}, which the build copies beside this class. A language model wrote them. */
    private static List<Example> read(String name) throws IOException {
        List<Example> examples = new ArrayList<>();
        try (InputStream in = requireNonNull(DemoCommand.class.getResourceAsStream(name + ".jsonl"), name)) {
            ExampleReader.read(in, name + ".jsonl", row -> examples.add((Example) row));
        }
        return examples;
    }

    /** Returns false if the user stopped it. */
    private boolean stream(Client client, List<Example> pool, StopSignal stop, Console console)
            throws IOException, InterruptedException {
        ObjectNode settings = Json.object().put("budget", BUDGET).put("rate", (double) BUDGET / pool.size());
        for (String name : TARGETS) {
            client.putTarget(name, read(name), settings);
            admitted.put(name, new ArrayList<>());
        }
        // The candidates wait for the targets, so that each admission is seen as it happens.
        if (!watchUntil(client, target -> target.path("state").asText().equals("open"), stop, console)) {
            return false;
        }
        client.send(pool, console::remark, done -> {});
        TARGETS.forEach(name -> client.flush(name, false));
        console.result(String.format(
                Locale.ROOT, "%n%-14s %4s %9s  %-14s %s", "target", "rank", "marginal", "kind", "prompt"));
        return watchUntil(client, target -> !target.path("flushing").asBoolean(), stop, console);
    }

    private boolean watchUntil(Client client, Predicate<JsonNode> done, StopSignal stop, Console console)
            throws InterruptedException {
        StatusWatch watch = new StatusWatch(console);
        while (stop.pause(Duration.ofMillis(500))) {
            JsonNode status = client.status();
            if (status.hasNonNull("problem")) {
                throw new IllegalStateException(status.path("problem").asText());
            }
            long ready = status.path("targets").valueStream().filter(done).count();
            if (!status.path("reference").hasNonNull("fingerprint")) {
                watch.show(status);
            } else if (status.path("counts").path("read").asLong() == 0) {
                console.report("Reading the targets", ready, admitted.size());
            }
            status.path("targets").forEach(target -> showNew(client, target, console));
            if (status.path("targets").valueStream().allMatch(done)) {
                return true;
            }
        }
        return false;
    }

    private void showNew(Client client, JsonNode target, Console console) {
        String name = target.path("name").asText();
        List<String> ids = requireNonNull(admitted.get(name));
        if (target.path("admitted").asLong() == ids.size()) {
            return;
        }
        for (String line : client.admissions(name, ids.size())) {
            Admission admission = Admission.fromJson(line);
            ids.add(admission.example().id());
            String prompt = admission.example().prompt().replace('\n', ' ');
            console.result(String.format(
                    Locale.ROOT,
                    "%-14s %4d %+9.4f  %-14s %s",
                    name,
                    ids.size(),
                    admission.marginal().total(),
                    admission.example().source(),
                    Ascii.truncate(prompt, PROMPT_SHOWN, "...")));
        }
    }

    private void compare(Service service, Console console) {
        console.result("\nEach selection's estimate (a score with no unit; lower is better), and what it holds:");
        Comparison comparison = new Comparison(service.kafka());
        admitted.forEach((name, ids) -> console.result(comparison.describe(name, ids)));
        console.result("Top-K judges each example alone; Sluice judges it given those already admitted."
                + "\nThe figures are Sluice's own estimate for both, not the results of a fine-tune.");
    }
}
