package dev.sluice.bench.service;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Verify;
import com.google.common.math.Quantiles;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.client.Client;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.app.options.QualityOption;
import dev.sluice.app.options.Switch;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.service.Service;
import dev.sluice.service.ServiceSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "latency",
        description = "Times single candidates on an idle service, from the POST until a subscriber has the admission.",
        footer = {"", "Example: sluice bench latency pool.jsonl --model distilbert/distilgpt2"})
public final class LatencyCommand extends SluiceCommand {
    private static final String TARGET = "latency";
    private static final int SAMPLE = 256;
    private static final int TARGET_ROWS = 64;

    private record Arrival(String id, long nanos) {}

    @Parameters(
            paramLabel = "FILE",
            description = "Its first 256 rows calibrate, the next 64 are the target, and the rest are sent.")
    private Path file;

    @Option(names = "--trials", paramLabel = "N", description = "The admissions to time. Default: ${DEFAULT-VALUE}.")
    private int trials = 21;

    @Mixin
    private ModelOptions model;

    @Mixin
    private final QualityOption quality = new QualityOption(Switch.ON);

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        List<Example> rows = ExampleFiles.distinct(List.of(file), console::remark);
        if (trials < 1 || rows.size() < SAMPLE + TARGET_ROWS + trials) {
            throw new InputException(
                    "this needs at least one trial, and " + (SAMPLE + TARGET_ROWS) + " rows more than trials.");
        }
        JobSettings jobs =
                new JobSettings(model.settings(0), List.copyOf(rows.subList(0, SAMPLE)), false, quality.isOn(), null);
        try (ScratchFolder data = ScratchFolder.create();
                Service service = new Service(ServiceSettings.local(jobs, data.folder(), 0), console)) {
            Client client = new Client(service.url());
            // At a rate of 1 a slot is always free, and with no diversity any helpful row is admissible.
            ObjectNode settings =
                    Json.object().put("budget", trials).put("rate", 1).put("diversity", 0);
            client.putTarget(TARGET, rows.subList(SAMPLE, SAMPLE + TARGET_ROWS), settings);
            console.remark("Calibrating.");
            client.flush(TARGET, true);
            while (client.target(TARGET).path("flushing").asBoolean()) {
                service.checkAlive();
                Thread.sleep(500);
            }
            List<Double> seconds =
                    time(client, rows.subList(SAMPLE + TARGET_ROWS, rows.size()), console.start("Timing", trials));
            if (seconds.isEmpty()) {
                throw new InputException("no row was admitted. Give a file whose rows resemble one another.");
            }
            console.result(Json.object()
                    .put("admissions", seconds.size())
                    .put("median_seconds", Quantiles.median().compute(seconds))
                    .put("max_seconds", Collections.max(seconds)));
        }
    }

    private List<Double> time(Client client, List<Example> rows, LongConsumer done) throws InterruptedException {
        BlockingQueue<Arrival> arrivals = new LinkedBlockingQueue<>();
        var unused = CompletableFuture.runAsync(() -> client.follow(
                TARGET,
                Client.ANY_GENERATION,
                0,
                line -> arrivals.add(new Arrival(Json.parse(line).path("id").asText(), System.nanoTime())),
                () -> true));
        List<Double> seconds = new ArrayList<>();
        for (int sent = 1; sent <= rows.size() && seconds.size() < trials; sent++) {
            Example row = rows.get(sent - 1);
            long start = System.nanoTime();
            client.send(List.of(row), rejection -> {}, count -> {});
            Arrival arrival = arrivals.poll(2, TimeUnit.SECONDS);
            // A slow admission must be timed, not taken for a row that was passed over.
            while (arrival == null && !isSettled(client.status(), sent, seconds.size())) {
                arrival = arrivals.poll(1, TimeUnit.SECONDS);
            }
            if (arrival != null) {
                Verify.verify(arrival.id().equals(row.id()), "%s was admitted out of turn", arrival.id());
                seconds.add((arrival.nanos() - start) / 1e9);
                done.accept(1);
            }
        }
        return seconds;
    }

    private static boolean isSettled(JsonNode status, int sent, int timed) {
        JsonNode target = status.at("/targets/0");
        long decided = status.at("/counts/rejected").asLong()
                + target.path("seen").asLong()
                + target.path("contaminated").asLong()
                + target.path("flawed").asLong();
        return decided == sent && target.path("admitted").asInt() == timed;
    }
}
