package dev.sluice.service;

import dev.sluice.service.api.BackupFile;
import dev.sluice.service.backup.BackupLoader;
import dev.sluice.service.embedded.BrokerLogin;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;

/** Restores a backup for a service that has yet to start, with a broker of its own if the service will have one. */
public final class Restore {
    /** What a backup holds. */
    public record Contents(long rows, List<String> targets) {}

    private Restore() {}

    /** With no Kafka given, it restores into the data folder. It writes nothing unless the whole file is sound. */
    public static Contents into(Path data, @Nullable Kafka given, Topics topics, Path file) throws IOException {
        Contents contents = check(file);

        if (given != null) {
            load(given, topics, file, contents);
        } else {
            BrokerLogin nobodyElse = new BrokerLogin(UUID.randomUUID().toString());
            try (DataFolder folder = new DataFolder(data);
                    EmbeddedBroker broker = new EmbeddedBroker(folder.resolve("kafka"), 0, nobodyElse)) {
                load(broker.kafka(), topics, file, contents);
            }
        }
        return contents;
    }

    private static Contents check(Path file) {
        AtomicLong rows = new AtomicLong();
        List<String> targets = new ArrayList<>();
        BackupFile.read(file, entry -> {
            if (entry.getTopic().equals(Topics.TARGETS)) {
                targets.add(entry.getKey());
            } else if (entry.getTopic().equals(Topics.SHIFTS)
                    || entry.getTopic().equals(Topics.CANDIDATES)) {
                rows.incrementAndGet();
            }
        });
        return new Contents(rows.get(), targets);
    }

    private static void load(Kafka kafka, Topics topics, Path file, Contents contents) {
        try (Admin admin = kafka.admin()) {
            BackupLoader.checkUnused(kafka, admin, contents.targets());
            new BackupLoader(kafka.withRecordLimit(topics.prepare(admin, kafka::name)), topics, admin)
                    .load(file, contents.targets());
        }
    }
}
