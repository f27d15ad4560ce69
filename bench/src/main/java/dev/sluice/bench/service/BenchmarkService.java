package dev.sluice.bench.service;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.client.Client;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.service.Service;
import dev.sluice.service.ServiceSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.kafka.BlobStore;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;

/** A whole service in this process, for a benchmark to feed. */
final class BenchmarkService implements AutoCloseable {
    /** Short rows calibrate and make the targets. That saves minutes, and changes no candidate's cost. */
    private static final int SHORT_ROWS = 16;

    private final ScratchFolder data = ScratchFolder.create();
    private final Service service;
    private final Client client;
    private int targets;
    private long sent;

    BenchmarkService(ModelSettings model, boolean gated, Progress progress) throws IOException, InterruptedException {
        try {
            JobSettings jobs = new JobSettings(model, shortRows(0), false, gated, null);
            service = new Service(ServiceSettings.local(jobs, data.folder(), 0), progress);
        } catch (IOException | InterruptedException | RuntimeException e) {
            data.close();
            throw e;
        }
        client = new Client(service.url());
    }

    private static List<Example> shortRows(int kind) {
        return IntStream.range(0, SHORT_ROWS)
                .mapToObj(i -> {
                    List<Message> turns = List.of(
                            new Message(Message.USER, i + " + " + kind + "?"),
                            new Message(Message.ASSISTANT, String.valueOf(i + kind)));
                    return new Example(
                            kind + "-" + i,
                            turns,
                            "",
                            Json.object()
                                    .put("prompt", turns.get(0).content())
                                    .put("completion", turns.get(1).content())
                                    .toString(),
                            "made up");
                })
                .toList();
    }

    /** Returns once there are this many, and each has caught up. They repeat, so they never stop working. */
    void addTargets(int count, int budget) throws InterruptedException {
        while (targets < count) {
            client.putTarget(
                    "target-" + ++targets,
                    shortRows(targets),
                    Json.object().put("budget", budget).put("repeat", true));
        }
        settle();
    }

    void send(List<Example> rows) {
        sent += client.send(rows, rejection -> {}, done -> {});
    }

    /** Waits until every target has decided on all that was sent. */
    void settle() throws InterruptedException {
        while (!isSettled(client.status())) {
            service.checkAlive();
            Thread.sleep(250);
        }
    }

    private boolean isSettled(JsonNode status) {
        if (status.hasNonNull("problem")) {
            throw new IllegalStateException(status.path("problem").asText());
        }
        long scored = status.at("/counts/scored").asLong();
        return status.path("targets").size() == targets
                && status.at("/counts/read").asLong() >= sent
                && status.at("/counts/waiting").asLong() == 0
                && status.path("targets")
                        .valueStream()
                        .allMatch(target -> target.path("state").asText().matches("open|full")
                                && !target.path("flushing").asBoolean()
                                && (isFull(target)
                                        || target.path("seen").asLong()
                                                        + target.path("contaminated")
                                                                .asLong()
                                                        + target.path("flawed").asLong()
                                                >= scored));
    }

    /** It is given no more rows. */
    private static boolean isFull(JsonNode target) {
        return target.path("state").asText().equals("full");
    }

    /** Returns how many targets are then full. */
    long flushAll() throws InterruptedException {
        client.status()
                .path("targets")
                .forEach(target -> client.flush(target.path("name").asText(), false));
        settle();
        return client.status()
                .path("targets")
                .valueStream()
                .filter(BenchmarkService::isFull)
                .count();
    }

    long admitted() {
        return client.status()
                .path("targets")
                .valueStream()
                .mapToLong(target -> target.path("admitted").asLong())
                .sum();
    }

    Reference reference() {
        try (BlobStore blobStore = new BlobStore(service.kafka())) {
            return blobStore.reference(0);
        }
    }

    @Override
    public void close() throws IOException {
        service.close();
        data.close();
    }
}
